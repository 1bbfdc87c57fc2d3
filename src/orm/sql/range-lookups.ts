// Lookups on a column that holds a range of numbers, such as an `int4range`.
import { typeName } from '../values/column-kind.js';
import { numberText } from '../values/parse-value.js';
import type { SqlType } from '../values/sql-type.js';
import type { Binder } from './binder.js';
import { compare } from './comparisons.js';
import { containmentTerm, OPERATORS } from './list-lookups.js';
import { NEVER, type Expression, type Term } from './term.js';

const ENDS: Record<string, string> = { startswith: 'LOWER', endswith: 'UPPER' };

export function isNumberRange({ meta, isArray }: Pick<SqlType, 'meta' | 'isArray'>): boolean {
  return meta !== undefined && !isArray && /^(int4|int8|num)range$/.test(typeName(meta));
}

/**
 * Django's lookups with a pair of bounds, of which the upper one is outside. `startswith` and `endswith` take a list of
 * one bound. For any other value it gives `undefined`.
 */
export function rangeLookup(binder: Binder, range: Expression, lookup: string, value: unknown): Term | undefined {
  if (!Array.isArray(value) || !isNumberRange(range.type)) return undefined;
  const [operator, end] = [OPERATORS[lookup], ENDS[lookup]];
  if (!operator && !end && lookup !== 'exact') return undefined;
  const bounds = value.map(numberText);
  if (bounds.includes(undefined) || bounds.length !== (end ? 1 : 2)) return NEVER;
  const text = `[${bounds.join()})`;
  if (!end) return operator ? containmentTerm(binder, range, operator, text) : compare(binder, range, '=', text);
  const bound = binder.dialect.expressions.anyNumber(binder.add(bounds[0]));
  return { shape: `${end}(${range.shape})=${bound}`, sql: (table) => `${end}(${range.sql(table)}) = ${bound}` };
}
