// Keys where only text can stand: in a path, a query string or a form.
import { currentRuntime } from '../../core/current-runtime.js';
import { wireName } from '../../core/naming.js';
import { allOf, lookup, type Condition } from '../../orm/conditions.js';
import type { Column, Model } from '../../orm/model.js';
import { strip } from '../support/values.js';
import { keyKindOf, parseKey, printKey } from './key-values.js';
import { RowKey } from './row-key.js';

/** The names of a path's parameters that usually mean something else than a part of the key. */
const RESERVED = /^(version|format)$/;

/** The parts of a key, as clients see them, in one text. Commas join several, so a comma in one is `~2C` and a tilde `~7E`. */
export function joinKey(parts: readonly unknown[]): string {
  if (parts.length === 1) return String(parts[0]);
  return parts.map((part) => String(part).replaceAll('~', '~7E').replaceAll(',', '~2C')).join(',');
}

export function splitKey(text: string): string[] {
  return text.split(',').map((part) => part.replace(/~(2C|7E)/g, (escape) => (escape === '~2C' ? ',' : '~')));
}

/** An object's values of these columns, in one text. */
export function keyTextOf(columns: readonly Column[], object: object): string {
  return joinKey(columns.map((column) => printKey(column, column.get(object))));
}

/** Only a body may have white space around a number. */
function parsePart(column: Column, text: unknown): unknown {
  const isPadded = typeof text === 'string' && text !== strip(text) && /^(integer|bigint)$/.test(keyKindOf(column));
  return isPadded ? undefined : parseKey(column, text);
}

/** The values, as an entity holds them, that such a text names. None if no row can have them. */
export function parseKeyText(columns: readonly Column[], text: unknown): unknown[] | undefined {
  const parts = columns.length === 1 ? [text] : splitKey(String(text));
  const key = parts.length === columns.length ? columns.map((column, at) => parsePart(column, parts[at])) : undefined;
  return key?.includes(undefined) ? undefined : key;
}

/** The rows that have these values in these parts of the primary key. */
export function keyCondition(model: Model, columns: readonly Column[], key: readonly unknown[]): Condition {
  const { parts } = RowKey.of(model, ['pk']);
  const pathOf = (column: Column) => parts.find((part) => part.column === column)?.path ?? column.name;
  return allOf(columns.map((column, at) => lookup(pathOf(column), 'exact', key[at])));
}

/** What a part of a composite key may be called in a path or a body: by its property, or by its relation. */
export function partNamesOf({ implicit, name, relation }: Column): string[] {
  const names = [...(implicit ? [] : [name]), ...(relation?.foreignKey.length === 1 ? [relation.name] : [])];
  return [...names, ...names.map((each) => wireName(currentRuntime(), each))];
}

/** Where a route has the parts of a composite key: some in parameters of their own name, and the rest in its lookup. */
export class KeyInPath {
  readonly named = new Map<string, Column>();
  readonly rest: Column[] = [];
  /** Whether the route has a place for every part. */
  readonly isComplete: boolean;

  constructor(
    readonly columns: readonly Column[],
    parameters: readonly string[],
    readonly lookupKwarg: string,
  ) {
    const hasLookup = parameters.includes(lookupKwarg);
    for (const column of columns) {
      const name = partNamesOf(column).find((each) => parameters.includes(each) && !(hasLookup && RESERVED.test(each)));
      if (name) this.named.set(name, column);
      else this.rest.push(column);
    }
    this.isComplete = this.rest.length === 0 || (hasLookup && !this.named.has(lookupKwarg));
  }

  /** The key that a URL's arguments name, in the order of `columns`. None if no row can have it. */
  read(kwargs: Readonly<Record<string, unknown>>): unknown[] | undefined {
    const rest = this.rest.length > 0 ? parseKeyText(this.rest, kwargs[this.lookupKwarg]) : [];
    const values = new Map(this.rest.map((column, at) => [column, rest?.[at]]));
    for (const [name, column] of this.named) values.set(column, parsePart(column, kwargs[name]));
    const key = this.columns.map((column) => values.get(column));
    return this.isComplete && !key.includes(undefined) ? key : undefined;
  }

  /** The arguments of the URL for a key. `partOf` gives a part as clients see it. None if one is missing. */
  write(partOf: (column: Column) => unknown): Record<string, string> | undefined {
    if (this.columns.some((column) => partOf(column) == null)) return undefined;
    const entries = Array.from(this.named, ([name, column]) => [name, String(partOf(column))] as const);
    return {
      ...(this.rest.length > 0 && { [this.lookupKwarg]: joinKey(this.rest.map(partOf)) }),
      ...Object.fromEntries(entries),
    };
  }
}
