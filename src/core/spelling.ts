import { ImproperlyConfigured } from './improperly-configured.js';
import { snakeCase } from './naming.js';

/** Gives the same text for `DEFAULT_PERMISSION_CLASSES`, `default_permission_class` and `defaultPermissionClasses`. */
function essence(name: string): string {
  return name
    .replaceAll('_', '')
    .toLowerCase()
    .replace(/(?<=class)es$|(?<=backend)s$/, '');
}

/** The known name that this one is another spelling of. */
export function meantName(name: string, known: Iterable<string>): string | undefined {
  const wanted = essence(name);
  for (const candidate of known) if (candidate !== name && essence(candidate) === wanted) return candidate;
  return undefined;
}

/** The names of an object's own and inherited members. */
export function memberNames(object: object | null): string[] {
  // The root of the chain is told by its lack of a prototype, since it may be another realm's.
  if (!object || !Object.getPrototypeOf(object)) return [];
  return [...Object.getOwnPropertyNames(object), ...memberNames(Object.getPrototypeOf(object) as object | null)];
}

export function sourceOf(value: unknown): string {
  return Function.prototype.toString.call(value);
}

const STRING_OR_COMMENT = /('(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*")|\/\/.*|\/\*[^]*?\*\//g;

export function withoutCommentsAndStrings(source: string): string {
  return source.replace(STRING_OR_COMMENT, '');
}

/** Whether code that reads `action` compares it with this text, or keys a table by it. */
function looksFor(source: string, text: string): boolean {
  if (!/\.action\b/.test(source)) return false;
  const quoted = `['"\`]${text}['"\`]`;
  // Other actions' names are also those of URLs, fields and events, so they count only beside `action`.
  if (text === 'partial_update') return new RegExp(`${quoted}|[{,]\\s*${text}\\s*:`).test(source);
  return new RegExp(`\\.action\\s*[!=]==?\\s*${quoted}|${quoted}[^;{}[\\]]*\\]\\.includes\\(\\w+\\.action\\b`).test(
    source,
  );
}

/** A ported rule for `'partial_update'` would never apply, and PATCH would get the rule for everything else. */
export function checkActionSpelling(type: { readonly name: string }, actions: readonly string[]): void {
  for (let item = type; Object.hasOwn(item, 'prototype'); item = Object.getPrototypeOf(item)) {
    const written = sourceOf(item);
    // Removing the comments is slow, and most classes do not need it.
    if (!written.includes('.action')) continue;
    const source = written.replace(STRING_OR_COMMENT, '$1');
    for (const action of actions) {
      const python = snakeCase(action);
      if (python === action || !/^\w+$/.test(action) || actions.includes(python)) continue;
      if (!looksFor(source, python) || new RegExp(`['"\`]${action}['"\`]|\\b${action}\\s*:`).test(source)) continue;
      throw new ImproperlyConfigured(
        `${type.name} expects the action '${python}', which never comes. Write '${action}'.`,
      );
    }
  }
}

/** Tells a class from the other functions. */
export function isClass(value: unknown): boolean {
  return typeof value === 'function' && /^class\b/.test(sourceOf(value));
}
