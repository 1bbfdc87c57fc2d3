// What at least two of the databases have in common. Each dialect overrides the rest.
import { parseStored } from '../values/datetimes.js';
import { numberText } from '../values/parse-value.js';
import type { SqlType } from '../values/sql-type.js';
import type { ExpressionWriter } from './dialect.js';

export const standardExpressions = {
  anyNumber: (parameter) => parameter,
  like: (sql, parameter) => `${sql} LIKE ${parameter}`,
  ilike: (sql, parameter) => `UPPER(${sql}) LIKE UPPER(${parameter})`,
  aggregate: (fn, sql, _type, distinct) => `${fn}(${distinct ? 'DISTINCT ' : ''}${sql})`,
} satisfies Partial<ExpressionWriter>;

export const WAITING = { wait: '', nowait: ' NOWAIT', skipLocked: ' SKIP LOCKED' };

export function sortTerm(sql: string, descending: boolean, nulls?: 'FIRST' | 'LAST'): string {
  return `${sql}${descending ? ' DESC' : ''}${nulls ? ` NULLS ${nulls}` : ''}`;
}

/** `fromCursor()` for a database that would coerce a bad value and not refuse it. */
export function checkCursorValue(
  value: unknown,
  { kind, isArray }: SqlType,
  exact: (text: string) => unknown,
): unknown {
  if (isArray) return value;
  if (/^(integer|bigint|decimal|float|duration)$/.test(kind)) {
    const text = numberText(value);
    return text && exact(text);
  }
  if ((kind === 'datetime' || kind === 'date') && typeof value === 'string' && !parseStored(value, 0)) return undefined;
  return kind === 'binary' ? Buffer.from(String(value), 'hex') : value;
}
