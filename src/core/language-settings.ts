import { ImproperlyConfigured } from './improperly-configured.js';
import { SHIPPED_LANGUAGES, type Translations } from './locale/types.js';
import { defineSettings } from './settings.js';

export interface LanguageSettings {
  /** The languages that clients may ask for, such as `['en', 'zh-hans']`. Without it, messages are in English. */
  languages: readonly string[] | undefined;
  /** The language for a client that asks for none of them, and outside requests. By default the first. */
  languageCode: string | undefined;
  /** The app's own texts by language. They come before the library's, and of a list the first comes first. */
  translations: Readonly<Record<string, Translations | readonly Translations[]>>;
}

const LANGUAGE = /^[a-z]{2,3}(-[a-z\d]{1,8})*$/;

/** `de-at` gives `de-at` and `de`. */
export function widenings(code: string): string[] {
  return code.split('-').map((_, index, parts) => parts.slice(0, parts.length - index).join('-'));
}

export const languageSettings = defineSettings<LanguageSettings>(
  { languages: undefined, languageCode: undefined, translations: {} },
  ({ languages, languageCode, translations }) => {
    const refuse = (advice: string) => new ImproperlyConfigured(`DrfModule: ${advice}`);
    const isList = Array.isArray(languages) && languages.length > 0 && languages.every((code) => LANGUAGE.test(code));
    if (languages !== undefined && !isList)
      throw refuse("set languages to a list like ['en', 'pt-br'], in lower case.");
    if (languageCode !== undefined && !languages?.includes(languageCode)) {
      throw refuse(`languageCode is '${languageCode}'. Add it to languages.`);
    }
    const unused = Object.keys(translations).find((code) => !languages?.flatMap(widenings).includes(code));
    if (unused) throw refuse(`translations has '${unused}', which no client can get. Add it to languages.`);
    const isKnown = (code: string) => ['en', ...SHIPPED_LANGUAGES].includes(code) || Object.hasOwn(translations, code);
    const lacking = languages?.find((code) => !widenings(code).some(isKnown));
    if (!lacking) return;
    const shipped = SHIPPED_LANGUAGES.join(', ');
    throw refuse(
      `there are no texts for the language '${lacking}'. Add it to translations. The library has: ${shipped}.`,
    );
  },
);
