import { coreSettings } from '../../core/core-settings.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { computedType } from '../description/codec.js';
import type { Column } from '../description/column.js';
import { roundingOf, storedFormOf } from '../description/stored-units.js';
import type { TextMatch, TextTest } from '../dialects/dialect.js';
import type { Lookup, Transform } from '../lookups.js';
import { numberText } from '../values/parse-value.js';
import { undefinedValue } from '../where.js';
import type { Binder } from './binder.js';
import { columnExpression, combine, combineEach, negate, NEVER, type Expression, type Term } from './term.js';

export type Operator = '=' | '<' | '<=' | '>' | '>=';

export const OPERATORS: Partial<Record<Lookup, Operator>> = { exact: '=', gt: '>', gte: '>=', lt: '<', lte: '<=' };
const NUMERIC = new Set(['integer', 'bigint', 'float', 'decimal']);

export function isNull(value: Expression): Term {
  return { shape: `${value.shape} null`, sql: (table) => `${value.sql(table)} IS NULL` };
}

export function isNotNull(value: Expression): Term {
  return { shape: `${value.shape} !null`, sql: (table) => `${value.sql(table)} IS NOT NULL` };
}

function encode(left: Expression, value: unknown): unknown {
  if (value === undefined) throw undefinedValue(left.shape);
  return left.type.codec.write(value);
}

function against(binder: Binder, left: Expression, operator: string, stored: unknown): Term {
  const mark = binder.add(binder.dialect.values.comparand?.(stored, left.type) ?? stored);
  return {
    shape: left.shape + operator + mark,
    sql(table) {
      const { expressions } = binder.dialect;
      const isKey = operator === '=' && (left.column?.primary || left.column?.references);
      const right = (isKey && expressions.key?.(mark)) || mark;
      return `${expressions.comparable(left.sql(table), left.type)} ${operator} ${right}`;
    },
  };
}

/** For a database that compares datetimes as text, in which one instant has several spellings. */
function compareDatetimeText(
  binder: Binder,
  left: Expression,
  operator: Operator,
  { shortest, longest }: Record<string, string>,
): Term {
  if (operator === '=')
    return combine('AND', [against(binder, left, '>=', shortest), against(binder, left, '<=', longest)]);
  return against(binder, left, operator, operator === '>' || operator === '<=' ? longest : shortest);
}

/** A bound that a transformer has rounded lies beside the stored value: above 12.336 is from 1234 cents on. */
function besideRounded(operator: Operator, rounding: number): Operator {
  if (rounding === 0) return operator;
  if (operator.startsWith('>')) return rounding > 0 ? '>=' : '>';
  return rounding > 0 ? '<' : '<=';
}

/** A value that the column cannot hold equals nothing, and never reaches the database to be coerced or refused. */
export function compare(binder: Binder, left: Expression, operator: Operator, value: unknown): Term {
  const { dialect } = binder;
  if (value === null) return operator === '=' ? isNull(left) : NEVER;
  const stored = encode(left, value);
  if (stored === null) return operator === '=' ? isNull(left) : NEVER;
  if (stored !== undefined) {
    const spellings = /^(date)?time$/.test(left.type.kind) && dialect.values.spellings?.(stored as string);
    if (spellings) return compareDatetimeText(binder, left, operator, spellings);
    return against(
      binder,
      left,
      operator === '=' ? operator : besideRounded(operator, roundingOf(left.type, value)),
      stored,
    );
  }
  // A fraction or a huge number cannot equal an integer, but it can be greater or less than one.
  if (operator === '=' || !NUMERIC.has(left.type.kind)) return NEVER;
  const number = numberText(storedFormOf(left.type, value));
  if (number === undefined) return NEVER;
  const mark = binder.add(dialect.values.exactNumber(number));
  return {
    shape: `${left.shape}${operator}#${mark}`,
    sql: (table) => `${left.sql(table)} ${operator} ${dialect.expressions.anyNumber(mark)}`,
  };
}

/** One parameter and one shape for a list of any length. */
export function within(binder: Binder, left: Expression, values: readonly unknown[]): Term {
  const { dialect } = binder;
  if (left.type.isArray) return combineEach('OR', values, (value) => compare(binder, left, '=', value));
  const stored = [];
  for (const value of values) {
    const item = encode(left, value);
    if (item !== undefined && item !== null) stored.push(item);
  }
  if (stored.length === 0) return NEVER;
  const mark = binder.add(dialect.values.list(stored, left.type));
  return {
    shape: `${left.shape} in${mark}`,
    sql: (table) =>
      dialect.expressions.inList(dialect.expressions.comparable(left.sql(table), left.type), mark, left.type),
  };
}

/** The rows whose columns hold one of these tuples. */
export function withinTuples(
  binder: Binder,
  columns: readonly Column[],
  tuples: readonly (readonly unknown[])[],
): Term {
  const expressions = columns.map(columnExpression);
  const [only] = expressions;
  const firstValues = () => tuples.map(([value]) => value);
  if (only && columns.length === 1 && tuples.length !== 1) return within(binder, only, firstValues());
  const equals = (values: readonly unknown[]) =>
    expressions.map((left, index) => compare(binder, left, '=', values[index]));
  return combineEach('OR', tuples, (values) => combine('AND', equals(values)));
}

export function testText(binder: Binder, left: Expression, name: string, test: TextTest): Term {
  if (test.value.includes('\0')) return NEVER;
  const mark = binder.add(test.value);
  return {
    shape: `${left.shape} ${name}${test.variant ?? ''}${mark}`,
    sql: (table) => test.sql(binder.dialect.expressions.asText(left.sql(table), left.type), mark),
  };
}

function textLookup(binder: Binder, left: Expression, lookup: Lookup, value: unknown): Term {
  const { dialect } = binder;
  const given = typeof value === 'string' ? value : numberText(value);
  if (given === undefined) return NEVER;
  if (lookup.endsWith('regex'))
    return testText(binder, left, lookup, dialect.expressions.matchRegex(given, lookup === 'iregex'));
  const text = left.type.kind === 'uuid' && left.column?.length === 32 ? given.replaceAll('-', '') : given;
  return testText(binder, left, lookup, dialect.expressions.matchText(text, textMatchOf(lookup)));
}

export function textMatchOf(lookup: string): TextMatch {
  const contains = lookup.endsWith('contains');
  return {
    ignoreCase: lookup.startsWith('i'),
    before: contains || lookup.endsWith('endswith'),
    after: contains || lookup.endsWith('startswith'),
  };
}

/** One of Django's lookups on a value. */
export function applyLookup(binder: Binder, left: Expression, lookup: Lookup, value: unknown): Term {
  if (value === undefined) throw undefinedValue(left.shape);
  const operator = OPERATORS[lookup];
  if (operator) return compare(binder, left, operator, value);
  if (lookup === 'isnull') return value ? isNull(left) : negate(isNull(left));
  if (lookup === 'in') return within(binder, left, value as unknown[]);
  if (lookup === 'iexact' && value === null) return isNull(left);
  if (lookup !== 'range') return textLookup(binder, left, lookup, value);
  const [low, high] = value as unknown[];
  return combine('AND', [compare(binder, left, '>=', low), compare(binder, left, '<=', high)]);
}

/** A part of a date or a time, such as its year. */
export function transformed({ dialect, db }: Binder, value: Expression, part: Transform): Expression {
  const { kind } = value.type;
  if (kind === part) return value;
  const ofClock = /^(time|hour|minute|second)$/.test(part);
  if (kind !== 'datetime' && kind !== (ofClock ? 'time' : 'date')) {
    throw new ImproperlyConfigured(`'${value.shape}' has no ${part}, since it holds ${kind} values.`);
  }
  const { timeZone } = coreSettings.of(db.runtime);
  const local = (sql: string) =>
    kind === 'datetime' ? dialect.expressions.inZone(sql, value.type.meta, timeZone) : sql;
  return {
    shape: `${part}(${value.shape})`,
    type: computedType(dialect, part === 'date' || part === 'time' ? part : 'integer'),
    nullable: value.nullable,
    sql: (table) => dialect.expressions.datePart(local(value.sql(table)), part),
  };
}
