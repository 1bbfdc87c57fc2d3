import { isPlainObject } from '../core/plain-object.js';
import type { OrderTerm } from './description/model.js';
import type { AggregateFunction } from './dialects/dialect.js';
import type { ArithmeticOperator } from './dialects/functions.js';
import type { CastTypes, Expressions, SqlOptions } from './expression-types.js';
import { TIME_UNITS, TRANSFORMS, TRUNC_UNITS, type TimeUnit, type Transform, type TruncUnit } from './lookups.js';
import { copyConditions, SUBQUERY } from './where.js';

export interface AggregateSpec {
  readonly fn: AggregateFunction | 'ARRAY';
  /** Without it, the rows themselves are counted. */
  readonly of: AnnotationSpec | undefined;
  readonly distinct?: boolean | undefined;
  readonly where?: object | undefined;
  readonly orderBy?: string | undefined;
}

export type RawSpec = { readonly fn: 'sql'; readonly write: (alias: string) => string } & SqlOptions;

export type SubquerySpec =
  | { readonly fn: 'exists'; readonly rows: object }
  | { readonly fn: 'first' | 'total'; readonly rows: object; readonly of: AnnotationSpec };

export interface CaseSpec {
  readonly fn: 'case';
  readonly conditions: readonly object[];
  /** One for each condition, and then the default. */
  readonly operands: readonly AnnotationSpec[];
}

export interface TimedeltaSpec {
  readonly fn: 'timedelta';
  readonly units: readonly TimeUnit[];
  /** The amount of each unit. */
  readonly operands: readonly AnnotationSpec[];
}

/** What one of the functions of `Expressions` was asked for. */
export type AnnotationSpec =
  | AggregateSpec
  | RawSpec
  | SubquerySpec
  | CaseSpec
  | TimedeltaSpec
  | { readonly fn: 'field'; readonly path: string }
  | { readonly fn: 'value'; readonly value: unknown }
  | { readonly fn: 'now' }
  | { readonly fn: 'matches'; readonly where: object }
  | { readonly fn: ArithmeticOperator | 'coalesce' | 'nullIf' | 'concat'; readonly operands: readonly AnnotationSpec[] }
  | { readonly fn: 'difference'; readonly end: AnnotationSpec; readonly start: AnnotationSpec }
  | { readonly fn: 'outerRef' | 'abs' | 'lower' | 'upper' | 'length'; readonly of: AnnotationSpec }
  | { readonly fn: 'round'; readonly of: AnnotationSpec; readonly places: number }
  | { readonly fn: 'cast'; readonly of: AnnotationSpec; readonly kind: keyof CastTypes; readonly scale?: number }
  | { readonly fn: 'trunc'; readonly of: AnnotationSpec; readonly unit: TruncUnit }
  | { readonly fn: 'extract'; readonly of: AnnotationSpec; readonly part: Transform }
  | { readonly fn: 'searchRank'; readonly paths: readonly string[]; readonly text: string };

/** A term of an ordering. One that has an expression is not named by its path. */
export interface SortSpec extends OrderTerm {
  readonly expression?: AnnotationSpec | undefined;
}

/** A class, so that nothing parsed from a request can pass for an expression. */
class Expression {}

export function isExpression(value: unknown): value is AnnotationSpec {
  return value instanceof Expression;
}

function make(spec: AnnotationSpec): AnnotationSpec {
  return Object.assign(new Expression(), spec);
}

function constant(value: unknown): AnnotationSpec {
  const isScalar = /^(string|number|bigint|boolean)$/.test(typeof value);
  if (isScalar || value === null || Object.prototype.toString.call(value) === '[object Date]')
    return make({ fn: 'value', value });
  throw new TypeError(`An expression takes text, a number, a boolean, a date or null, and was given ${typeof value}.`);
}

function operand(given: unknown): AnnotationSpec {
  if (isExpression(given)) return given;
  return typeof given === 'string' ? make({ fn: 'field', path: given }) : constant(given);
}

/** Units, parts and kinds are written into the SQL, so each is checked against its list. */
function oneOf<T extends string>(choices: readonly T[], given: unknown, fn: string): T {
  if (choices.includes(given as T)) return given as T;
  throw new TypeError(`${fn}() takes one of ${choices.join(', ')}, not '${String(given)}'.`);
}

function checkedPlaces(places: number, fn: string): number {
  if (Number.isInteger(places) && places >= 0 && places <= 30) return places;
  throw new RangeError(`${fn}() takes from 0 to 30 decimal places, not ${places}.`);
}

function checkedRows(rows: unknown, fn: string): object {
  if (typeof rows === 'object' && rows !== null && SUBQUERY in rows) return rows;
  throw new TypeError(`${fn}() takes a queryset. For conditions on the row itself, use matches().`);
}

function conditions(where: unknown, name: string): object {
  return copyConditions(where, name) as object;
}

const aggregate =
  (fn: AggregateSpec['fn']) =>
  (of?: unknown, { distinct, where, orderBy }: Omit<AggregateSpec, 'fn' | 'of'> = {}) =>
    make({
      fn,
      of: of === undefined && fn === 'COUNT' ? undefined : operand(of),
      distinct,
      where: where && conditions(where, 'where'),
      orderBy,
    });

const ofOne = (fn: 'outerRef' | 'abs' | 'lower' | 'upper' | 'length') => (of: unknown) => make({ fn, of: operand(of) });

const ofSeveral =
  (fn: ArithmeticOperator | 'coalesce' | 'nullIf' | 'concat') =>
  (...operands: unknown[]) => {
    if (operands.length > 1 || (fn === 'concat' && operands.length > 0))
      return make({ fn, operands: operands.map(operand) });
    throw new TypeError(`${fn}() needs at least two values.`);
  };

const sortedBy =
  (descending: boolean) =>
  (of: unknown, { nulls }: Pick<OrderTerm, 'nulls'> = {}): SortSpec =>
    typeof of === 'string'
      ? { path: of, descending, nulls }
      : { path: '(expression)', expression: operand(of), descending, nulls };

interface Branch {
  readonly where: object;
  readonly result: AnnotationSpec;
}

function caseOf(...given: (Branch | { default: unknown })[]): AnnotationSpec {
  const last = given.at(-1);
  const hasDefault = isPlainObject(last) && 'default' in last;
  const branches = (hasDefault ? given.slice(0, -1) : given) as Branch[];
  if (!branches.every((branch) => isExpression(branch?.result)))
    throw new TypeError('case() takes branches from when(), and then { default }.');
  return make({
    fn: 'case',
    conditions: branches.map(({ where }) => where),
    operands: [...branches.map(({ result }) => result), operand(hasDefault ? last.default : null)],
  });
}

function timedelta(amounts: unknown): AnnotationSpec {
  if (!isPlainObject(amounts) || Object.keys(amounts).length === 0)
    throw new TypeError('timedelta() takes an object of amounts, such as { days: 7 }.');
  const units = Object.keys(amounts).map((unit) => oneOf(Object.keys(TIME_UNITS) as TimeUnit[], unit, 'timedelta'));
  return make({ fn: 'timedelta', units, operands: Object.values(amounts).map(operand) });
}

const CASTS = ['integer', 'float', 'bigint', 'decimal', 'text', 'boolean', 'date', 'datetime'] as const;

const expressions = {
  field: (path: string) => make({ fn: 'field', path }),
  value: constant,
  now: () => make({ fn: 'now' }),
  count: aggregate('COUNT'),
  sum: aggregate('SUM'),
  avg: aggregate('AVG'),
  min: aggregate('MIN'),
  max: aggregate('MAX'),
  arrayAgg: aggregate('ARRAY'),
  add: ofSeveral('add'),
  subtract: ofSeveral('subtract'),
  multiply: ofSeveral('multiply'),
  divide: ofSeveral('divide'),
  mod: ofSeveral('mod'),
  abs: ofOne('abs'),
  round: (of: unknown, places = 0) => make({ fn: 'round', of: operand(of), places: checkedPlaces(places, 'round') }),
  coalesce: ofSeveral('coalesce'),
  nullIf: ofSeveral('nullIf'),
  case: caseOf,
  when: (where: unknown, then: unknown): Branch => ({ where: conditions(where, 'when()'), result: operand(then) }),
  cast: (of: unknown, kind: unknown, { scale }: { scale?: number } = {}) =>
    make({
      fn: 'cast',
      of: operand(of),
      kind: oneOf(CASTS, kind, 'cast'),
      scale: scale && checkedPlaces(scale, 'cast'),
    }),
  concat: ofSeveral('concat'),
  lower: ofOne('lower'),
  upper: ofOne('upper'),
  length: ofOne('length'),
  searchRank: (paths: string | string[], text: string) => make({ fn: 'searchRank', paths: [paths].flat(), text }),
  timedelta,
  difference: (end: unknown, start: unknown) => make({ fn: 'difference', end: operand(end), start: operand(start) }),
  trunc: (of: unknown, unit: unknown) =>
    make({ fn: 'trunc', of: operand(of), unit: oneOf(TRUNC_UNITS, unit, 'trunc') }),
  extract: (of: unknown, part: unknown) =>
    make({ fn: 'extract', of: operand(of), part: oneOf(TRANSFORMS, part, 'extract') }),
  matches: (where: unknown) => make({ fn: 'matches', where: conditions(where, 'matches()') }),
  exists: (rows: unknown) => make({ fn: 'exists', rows: checkedRows(rows, 'exists') }),
  subquery: (rows: unknown, of: unknown): AnnotationSpec =>
    make({
      fn: typeof of === 'function' ? 'total' : 'first',
      rows: checkedRows(rows, 'subquery'),
      of: operand(withExpressions(of)),
    }),
  outerRef: ofOne('outerRef'),
  asc: sortedBy(false),
  desc: sortedBy(true),
  sql: (write: (alias: string) => string, options?: SqlOptions) => make({ ...options, fn: 'sql', write }),
} satisfies Record<keyof Expressions<object>, unknown>;

/** What a callback makes of the expressions. Anything else is given back as it is. */
export function withExpressions(given: unknown): unknown {
  return typeof given === 'function' ? (given as (all: object) => unknown)(expressions) : given;
}

/** Calls the user's callback, and gives what it asked for by name. */
export function collectAnnotations(describe: (expressions: never) => object): [string, AnnotationSpec][] {
  const entries = Object.entries(describe(expressions as never));
  const wrong = entries.find(([name, spec]) => !isExpression(spec) || name === '__proto__');
  if (wrong)
    throw new TypeError(`'${wrong[0]}' must be made by count(), sum(), sql() or another of the callback's functions.`);
  return entries as [string, AnnotationSpec][];
}

/** One term of `orderBy()`: a path with or without a minus sign, an expression, or what `asc()` or `desc()` gave. */
export function toSortSpec(term: unknown): SortSpec {
  if (typeof term === 'string') return { path: term.replace(/^-/, ''), descending: term.startsWith('-') };
  if (isExpression(term)) return expressions.asc(term);
  if (isPlainObject(term) && typeof term.path === 'string') return term as unknown as SortSpec;
  throw new TypeError('orderBy() takes paths, or a callback that gives expressions.');
}
