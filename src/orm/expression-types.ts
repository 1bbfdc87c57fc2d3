// What the callbacks of annotate(), aggregate(), filter(), orderBy() and update() are given.
import type { Duration } from '../core/duration.js';
import type { IsOpenJson, NumberedPart } from './lookup-types.js';
import type { TimeUnit, Transform, TruncUnit } from './lookups.js';
import type { Computed, FieldPath, PropertyName, PropertyTarget, RowsOf, ScalarValue, TypeAt, Where } from './types.js';
import type { ColumnKind } from './values/column-kind.js';

/** The values that a set of expressions gives, under the same names. */
export type ComputedValues<A> = { [K in keyof A]: A[K] extends Computed<infer T> ? T : never };

export interface SqlOptions {
  /** The values of `:name` and `:...names` in the SQL. */
  parameters?: Readonly<Record<string, unknown>>;
  /** What the SQL gives. Without it, values come as the driver gives them, which differs between databases. */
  kind?: ColumnKind;
}

/** A part of one of the entity's own values: `released__year`, `sizes__0`, or the key of a JSON column, as in `props__colour`. */
export type PartPath<E, K = PropertyName<E>> = K extends keyof E & string
  ? IsOpenJson<E[K]> extends true
    ? `${K}__${string}`
    : NonNullable<E[K]> extends string | Date
      ? `${K}__${Transform}`
      : NonNullable<E[K]> extends readonly ScalarValue[]
        ? `${K}__${number | 'len'}`
        : never
  : never;

export type ValuePath<E> = FieldPath<E> | PartPath<E>;

/** An argument of a function. As in Django, a string is a path: text goes in `value()`. */
export type Operand<E> = ValuePath<E> | Computed<unknown> | number | bigint | boolean | Date | null;

/** A relation stands for its key. */
export type KeyOrValue<T> = T extends ScalarValue | Duration ? T : T extends { id: infer Key } ? Key : unknown;

/** The type of the value on a path, which is `null` where a relation leads to no row. */
export type ValueAt<E, P extends string> = P extends keyof E
  ? PropertyTarget<E[P]> extends ScalarValue
    ? Exclude<E[P], undefined>
    : KeyOrValue<PropertyTarget<E[P]>> | null
  : P extends `${infer K extends keyof E & string}__${infer Part}`
    ? NonNullable<E[K]> extends ScalarValue
      ? (Part extends NumberedPart ? number : string) | Extract<E[K], null>
      : NonNullable<E[K]> extends readonly ScalarValue[]
        ? (Part extends 'len' ? number : PropertyTarget<E[K]>) | null
        : unknown
    : P extends 'pk'
      ? KeyOrValue<E>
      : KeyOrValue<TypeAt<E, P>> | null;

export type OperandValue<E, O> = O extends string
  ? ValueAt<E, O>
  : O extends number
    ? number
    : O extends boolean
      ? boolean
      : O extends bigint
        ? string
        : O extends Date | null
          ? O
          : O extends Computed<infer T>
            ? T
            : never;

/** Decimals and big integers are text, and so is every number that is computed from one. */
export type NumberOf<T> = [Extract<T, string>] extends [never] ? T : Exclude<T, number>;

export type Arithmetic<E> = <O extends [Operand<E>, Operand<E>, ...Operand<E>[]]>(
  this: void,
  ...operands: O
) => Computed<NumberOf<OperandValue<E, O[number]>>>;

/** The rows that an aggregate's `where` is about: those of the path's last to-many relation, or else `Rows`. */
export type AggregatedRows<E, P, Rows = E> = P extends keyof E
  ? PropertyTarget<E[P]> extends ScalarValue | Duration
    ? Rows
    : PropertyTarget<E[P]>
  : P extends `${infer Head extends keyof E & string}.${infer Rest}`
    ? AggregatedRows<
        PropertyTarget<E[Head]>,
        Rest,
        NonNullable<Awaited<E[Head]>> extends readonly unknown[] ? PropertyTarget<E[Head]> : Rows
      >
    : Rows;

export interface AggregateOptions<E, O> {
  /** Takes each value once. */
  distinct?: boolean;
  /** Takes only the rows that meet these conditions. On a path through a to-many relation, those are its rows. */
  where?: Where<AggregatedRows<E, O>>;
}

export type AggregatedValue<E, O> = O extends FieldPath<E> ? TypeAt<E, O> : NonNullable<OperandValue<E, O>>;

export type Aggregate<E> = <O extends ValuePath<E> | Computed<unknown>>(
  this: void,
  of: O,
  options?: NoInfer<AggregateOptions<E, O>>,
) => Computed<AggregatedValue<E, O> | null>;

/** One branch of `case()`. */
export interface CaseBranch<T> {
  /** Carries the type. It is never set. */
  readonly branch: T | undefined;
}

/** A term of `orderBy()`, from `asc()` or `desc()`. */
export interface SortedBy {
  readonly descending: boolean;
}

export interface CastTypes {
  integer: number;
  float: number;
  bigint: string;
  decimal: string;
  text: string;
  boolean: boolean;
  date: string;
  datetime: Date;
}

/** What the callbacks of `annotate()`, `aggregate()`, `filter()`, `orderBy()` and `update()` are given. */
export interface Expressions<E> {
  /** An earlier annotation, or a column of the row or of one that it reaches through to-one relations: Django's `F()`. */
  field<P extends ValuePath<E>>(
    this: void,
    path: P,
  ): Computed<(P extends FieldPath<E> ? TypeAt<E, P> : ValueAt<E, P>) | null>;
  /** A constant. Only text needs it, since a bare string is a path. */
  value<T extends Exclude<ScalarValue, Uint8Array> | null>(this: void, value: T): Computed<T>;
  /** The time at which the query is made. */
  now(this: void): Computed<Date>;

  /** The number of related rows, or of values that are not NULL. Without a path, the number of rows. */
  count<O extends ValuePath<E> | Computed<unknown> = 'pk'>(
    this: void,
    of?: O,
    options?: NoInfer<AggregateOptions<E, O>>,
  ): Computed<number>;
  readonly sum: Aggregate<E>;
  readonly min: Aggregate<E>;
  readonly max: Aggregate<E>;
  avg<O extends ValuePath<E> | Computed<unknown>>(
    this: void,
    of: O,
    options?: NoInfer<AggregateOptions<E, O>>,
  ): Computed<(NonNullable<OperandValue<E, O>> extends Duration ? Duration : number) | null>;
  /** The values that are not NULL, as a list. It is sorted by them, or by the path in `orderBy`. */
  arrayAgg<O extends ValuePath<E> | Computed<unknown>>(
    this: void,
    of: O,
    options?: NoInfer<AggregateOptions<E, O>> & { orderBy?: FieldPath<E> | `-${FieldPath<E>}` },
  ): Computed<NonNullable<OperandValue<E, O>>[]>;

  readonly add: Arithmetic<E>;
  readonly subtract: Arithmetic<E>;
  readonly multiply: Arithmetic<E>;
  /** Integers give an integer, without the remainder. Dividing by zero gives NULL. */
  divide<A extends Operand<E>, B extends Operand<E>>(
    this: void,
    dividend: A,
    divisor: B,
  ): Computed<NumberOf<OperandValue<E, A | B>> | null>;
  /** The remainder of a division, with the sign of the dividend. */
  readonly mod: Expressions<E>['divide'];
  abs<O extends Operand<E>>(this: void, of: O): Computed<OperandValue<E, O>>;
  /** Rounds half away from zero. */
  round<O extends Operand<E>>(this: void, of: O, places?: number): Computed<OperandValue<E, O>>;

  /** The first of the values that is not NULL. */
  coalesce<O extends Operand<E>[], Last extends Operand<E>>(
    this: void,
    ...operands: [...O, Last]
  ): Computed<NumberOf<NonNullable<OperandValue<E, O[number]>> | OperandValue<E, Last>>>;
  /** The first value, or NULL if it equals the second. */
  nullIf<O extends Operand<E>>(this: void, of: O, other: Operand<E>): Computed<OperandValue<E, O> | null>;
  /** The value of the first `when()` that holds, or else the default: `e.case(e.when({ pages__gt: 400 }, 1), { default: 0 })`. */
  case<B extends CaseBranch<unknown>[]>(
    this: void,
    ...branches: B
  ): Computed<NumberOf<Exclude<B[number]['branch'], undefined>> | null>;
  case<B extends CaseBranch<unknown>[], D extends Operand<E>>(
    this: void,
    ...branches: [...B, { default: D }]
  ): Computed<NumberOf<Exclude<B[number]['branch'], undefined> | OperandValue<E, D>>>;
  when<O extends Operand<E>>(this: void, where: Where<E>, then: O): CaseBranch<OperandValue<E, O>>;
  /** The value as another kind. Numbers are rounded, a decimal to `scale` places. A length of time gives its microseconds. */
  cast<O extends Operand<E>, K extends keyof CastTypes>(
    this: void,
    of: O,
    kind: K,
    options?: { scale?: number },
  ): Computed<CastTypes[K] | Extract<OperandValue<E, O>, null>>;

  /** The values as one text. NULL counts as empty. */
  concat(this: void, ...operands: Operand<E>[]): Computed<string>;
  lower<O extends Operand<E>>(this: void, of: O): Computed<string | Extract<OperandValue<E, O>, null>>;
  readonly upper: Expressions<E>['lower'];
  /** The number of characters. */
  length<O extends Operand<E>>(this: void, of: O): Computed<number | Extract<OperandValue<E, O>, null>>;
  /** How well the columns match a full-text search. More is better. */
  searchRank(this: void, paths: FieldPath<E> | readonly FieldPath<E>[], text: string): Computed<number>;

  /** A length of time, to move a date by with `add()` or `subtract()`, or to compare a `difference()` with: `timedelta({ days: 7 })`. */
  timedelta<A extends Partial<Record<TimeUnit, ValuePath<E> | Computed<unknown> | number>>>(
    this: void,
    amounts: A & Record<Exclude<keyof A, TimeUnit>, never>,
  ): Computed<Extract<OperandValue<E, A[keyof A]>, null>>;
  /** The time from `start` to `end`, which are dates or datetimes: Django's `F('end') - F('start')`. */
  difference<A extends Operand<E>, B extends Operand<E>>(
    this: void,
    end: A,
    start: B,
  ): Computed<Duration | Extract<OperandValue<E, A | B>, null>>;
  /** The start of the year, month or other unit that a date or a datetime lies in, in the app's time zone. */
  trunc<O extends Operand<E>>(this: void, of: O, unit: TruncUnit): Computed<OperandValue<E, O>>;
  /** A part of a date or a time, in the app's time zone. */
  extract<O extends Operand<E>, Part extends Transform>(
    this: void,
    of: O,
    part: Part,
  ): Computed<(Part extends NumberedPart ? number : string) | Extract<OperandValue<E, O>, null>>;

  /** Whether the row meets the conditions, such as `{ reviews: { user } }`. */
  matches(this: void, where: Where<E>): Computed<boolean>;
  /** Whether the queryset has a row. Its conditions refer to this row with `outerRef()`. */
  exists(this: void, rows: RowsOf<object>): Computed<boolean>;
  /** A value of the queryset's first row. */
  subquery<R, P extends ValuePath<R>>(this: void, rows: RowsOf<R>, path: P): Computed<ValueAt<R, P> | null>;
  /** An aggregate over the queryset's rows: `subquery(reviews, ({ avg }) => avg('rating'))`. */
  subquery<R, T>(this: void, rows: RowsOf<R>, aggregate: (expressions: Expressions<R>) => Computed<T>): Computed<T>;
  /** In a queryset that becomes a subquery, a value of the row outside. `outerRef(outerRef(path))` goes out twice. */
  outerRef(this: void, path: FieldPath<E> | (string & {}) | Computed<never>): Computed<never>;

  /** For `orderBy()`. */
  asc(this: void, of: ValuePath<E> | Computed<unknown>, options?: { nulls?: 'first' | 'last' }): SortedBy;
  readonly desc: Expressions<E>['asc'];

  /**
   * Your own SQL. The callback gets the alias of the entity's table, after which a property's name stands for its
   * column. Put values in `parameters`, never in the text.
   */
  sql<T>(this: void, write: (alias: string) => string, options?: SqlOptions): Computed<T>;
}

/** Conditions, or a callback that makes them with expressions. */
export type WhereOrCallback<E> = Where<E> | ((expressions: Expressions<E>) => Where<E>);

/** What the callback of `orderBy()` gives, alone or in a list. */
export type SortTerm<E> = ValuePath<E> | `-${ValuePath<E>}` | Computed<unknown> | SortedBy;

/** The keys of a group, under the names that `groupBy()` was given. */
export type GroupKeys<E, P extends string> = { [K in P]: ValueAt<E, K> };
