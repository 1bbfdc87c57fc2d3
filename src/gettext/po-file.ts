import { readFileSync } from 'node:fs';
import PO from 'pofile';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Translations } from '../core/locale/types.js';

/** gettext's rule is an expression in C. Over these characters JavaScript reads it alike, and it can name only `n`. */
const RULE = /plural\s*=([\s\dn?:!=<>&|%()+-]+)(;|$)/;

/** Django spells a placeholder `%(limit)s`, and DRF `{limit}` or `{limit:d}`. */
function withPlainPlaceholders(text: string): string {
  return text.replace(
    /%\((\w+)\)[sdrf]|\{(\w+)[:!][^{}]*\}/g,
    (_, old?: string, typed?: string) => `{${old ?? typed}}`,
  );
}

function pluralRuleOf(header: string | undefined, path: string | URL): (count: number) => number {
  const refuse = (cause?: unknown) =>
    new ImproperlyConfigured(`${String(path)} has plurals, so it needs a valid Plural-Forms header.`, { cause });
  const expression = RULE.exec(header ?? '')?.[1];
  if (!expression) throw refuse();
  try {
    const rule = new Function('n', `return Number(${expression});`) as (count: number) => number;
    rule(1);
    return rule;
  } catch (error) {
    throw refuse(error);
  }
}

/**
 * Reads a gettext catalogue in UTF-8, for the `translations` setting: `{ fr: loadPoFile('locale/fr/django.po') }`.
 * Entries that are empty, fuzzy or obsolete, or that have a context, are left out.
 */
export function loadPoFile(path: string | URL): Translations {
  const { headers, items } = PO.parse(readFileSync(path, 'utf8'));
  if (items.length === 0)
    throw new ImproperlyConfigured(`${String(path)} has no messages. Give a .po file, not a .mo.`);
  let rule: ((count: number) => number) | undefined;
  const entries = items
    .filter(({ msgstr, msgctxt, flags, obsolete }) => msgstr.every(Boolean) && !msgctxt && !flags.fuzzy && !obsolete)
    .flatMap(({ msgid, msgid_plural: plural, msgstr }): [string, Translations[string]][] => {
      const forms = msgstr.map(withPlainPlaceholders);
      if (!plural) return forms[0] ? [[withPlainPlaceholders(msgid), forms[0]]] : [];
      const formOf = (rule ??= pluralRuleOf(headers['Plural-Forms'], path));
      return [msgid, plural].map((english) => [withPlainPlaceholders(english), (count) => forms[formOf(count)]]);
    });
  return Object.fromEntries(entries);
}
