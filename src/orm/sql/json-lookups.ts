import { writeJson } from '../../http/renderers/json-writer.js';
import { computedType } from '../description/codec.js';
import type { Lookup } from '../lookups.js';
import { holdsJsonText, parseStoredJson } from '../values/json.js';
import { numberText } from '../values/parse-value.js';
import type { Binder } from './binder.js';
import { applyLookup, isNotNull } from './comparisons.js';
import type { Table } from './table.js';
import { combine, combineEach, derived, NEVER, type Expression, type Term } from './term.js';

const VIEWS = { text: 'text', string: 'text', number: 'decimal' } as const;

export function isJson({ type }: Expression): boolean {
  return type.kind === 'json' && !type.isArray;
}

function jsonOf({ dialect }: Binder, value: Expression, table: Table): string {
  return dialect.functions.json.value(value.sql(table), value.type);
}

/** A JSON value as SQL's text or number. */
export function jsonAs(binder: Binder, value: Expression, view: keyof typeof VIEWS): Expression {
  const { json } = binder.dialect.functions;
  const type = computedType(binder.dialect, VIEWS[view]);
  return {
    ...derived(`json ${view}`, type, [value], (sql) => json[view](json.value(sql, value.type))),
    nullable: true,
  };
}

function valueAt(binder: Binder, value: Expression, keys: readonly (string | number)[]): Expression {
  const { dialect } = binder;
  const { json } = dialect.functions;
  // No stored key has a NUL, which PostgreSQL would refuse.
  const mark = binder.add(keys.some((key) => String(key).includes('\0')) ? null : json.path(keys));
  const plain = computedType(dialect, 'json');
  const meta = holdsJsonText(value.type.meta) ? value.type.meta : undefined;
  const codec = { ...plain.codec, read: parseStoredJson, readForPlainRow: parseStoredJson };
  const at = derived(`key${mark}`, { ...plain, meta, codec }, [value], (sql) => {
    const found = json.at(json.value(sql, value.type), mark);
    return meta ? found : dialect.expressions.asText(found, plain);
  });
  return { ...at, nullable: true, origin: 'jsonKey' };
}

/** The value under some keys. Digits are an index into an array, and a last `len` is also the length of one. */
export function jsonKey(binder: Binder, value: Expression, names: readonly string[]): Expression {
  const keys = names.map((name) => (/^\d{1,9}$/.test(name) ? Number(name) : name));
  const found = valueAt(binder, value, keys);
  if (names.at(-1) !== 'len') return found;
  const { expressions, functions } = binder.dialect;
  const holder = keys.length > 1 ? valueAt(binder, value, keys.slice(0, -1)) : value;
  const count = computedType(binder.dialect, 'integer');
  return {
    ...found,
    shape: `len(${found.shape})`,
    sql(table) {
      const length = expressions.asText(functions.json.length(jsonOf(binder, holder, table)), count);
      return `COALESCE(${functions.json.value(length, found.type)}, ${jsonOf(binder, found, table)})`;
    },
  };
}

function against(binder: Binder, left: Expression, test: 'equals' | 'contains' | 'within', value: unknown): Term {
  const { json } = binder.dialect.functions;
  const text = writeJson(value);
  // PostgreSQL would refuse a NUL, so none is stored.
  if (/(?<!\\)(\\\\)*\\u0000/.test(text)) return NEVER;
  const given = json.parameter(binder.add(text));
  return {
    shape: `${left.shape} json ${test}${given}`,
    sql(table) {
      const own = jsonOf(binder, left, table);
      return test === 'within' ? json.contains(given, own) : json[test](own, given);
    },
  };
}

/** Text is compared only with JSON's strings, and a number only with its numbers. */
function compareKey(binder: Binder, left: Expression, lookup: Lookup, value: unknown): Term {
  if (typeof value === 'string') return applyLookup(binder, jsonAs(binder, left, 'string'), lookup, value);
  if (numberText(value) !== undefined) return applyLookup(binder, jsonAs(binder, left, 'number'), lookup, value);
  if (value instanceof Date) return compareKey(binder, left, lookup, value.toISOString());
  return lookup === 'exact' ? against(binder, left, 'equals', value) : NEVER;
}

/** A lookup on JSON, or `undefined` for one that treats it as any other value. */
export function jsonLookup(binder: Binder, left: Expression, lookup: string, value: unknown): Term | undefined {
  const hasKey = (key: unknown) => isNotNull(valueAt(binder, left, [String(key)]));
  const isKey = left.origin === 'jsonKey';
  const list = value as unknown[];
  switch (lookup) {
    case 'has_key':
      return hasKey(value);
    case 'has_keys':
    case 'has_any_keys':
      return combineEach(lookup === 'has_keys' ? 'AND' : 'OR', list, hasKey);
    case 'contained_by':
      return against(binder, left, 'within', value);
    case 'overlap':
      return combineEach('OR', list, (item) => against(binder, left, 'contains', [item]));
    case 'contains':
      // A filter set's text is looked for in the text of the whole column.
      return isKey || typeof value !== 'string' ? against(binder, left, 'contains', value) : undefined;
  }
  if (!isKey || lookup === 'isnull') return undefined;
  if (lookup === 'in') return combineEach('OR', list, (item) => compareKey(binder, left, 'exact', item));
  if (lookup === 'range')
    return combine('AND', [compareKey(binder, left, 'gte', list[0]), compareKey(binder, left, 'lte', list[1])]);
  if (/^(exact|[gl]te?)$/.test(lookup)) return compareKey(binder, left, lookup as Lookup, value);
  return applyLookup(binder, jsonAs(binder, left, 'text'), lookup as Lookup, value);
}
