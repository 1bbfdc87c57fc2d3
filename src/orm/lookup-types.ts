// The names that filter() takes beside an entity's own, such as `title__icontains`, each with the type of its value.
import type { Duration } from '../core/duration.js';
import type { TextLookup, Transform } from './lookups.js';
import type {
  Computed,
  Conditions,
  KeyValue,
  PropertyCondition,
  PropertyName,
  PropertyTarget,
  RowOrKey,
  RowsOf,
  ScalarValue,
  Subquery,
  Where,
} from './types.js';

/** A `Q`, as conditions take it. */
export interface JoinedConditions<in E> {
  readonly connector: 'and' | 'or' | 'not';
  readonly conditionOn?: (row: E) => void;
}

/** What `Q` takes. Where nothing says which entity it is about, the names are checked when the query runs. */
export type QParts<E> = unknown extends E ? object[] : NoInfer<Where<E>>[];

/** What can be compared with a property of this type. Decimals and dates are text in an entity. */
export type ComparedValue<T> = T extends string
  ? string extends T
    ? string | number | Date
    : T
  : T extends Date
    ? Date | string
    : T extends bigint
      ? KeyValue
      : T;

export interface ComparisonLookups<V> {
  exact: V | Computed<unknown> | null;
  gt: V | Computed<unknown>;
  gte: V | Computed<unknown>;
  lt: V | Computed<unknown>;
  lte: V | Computed<unknown>;
  in: readonly (V | Computed<unknown> | null)[] | ReadonlySet<V> | Subquery<unknown> | RowsOf<object>;
  range: readonly (V | Computed<unknown>)[];
  isnull: boolean;
}

export type PatternLookup = Exclude<TextLookup, 'search'>;

export type TextLookups = Record<
  PatternLookup | 'unaccent' | `unaccent__${'exact' | PatternLookup}`,
  string | Computed<string | null>
> & {
  search: string;
};

/** Lookups on a part of a value, which is named `Part` and holds `V`. */
export type PartLookups<Part extends string, V> = Record<Part, V | Computed<unknown>> & {
  [Name in `${Part}__${keyof ComparisonLookups<V>}`]: LookupValue<Name, Part, ComparisonLookups<V>>;
};

export type NumberedPart = Exclude<Transform, 'date' | 'time'>;
export type ClockPart = 'hour' | 'minute' | 'second';

export type DatetimeLookups = PartLookups<
  NumberedPart | `date__${Exclude<NumberedPart, ClockPart>}` | `time__${ClockPart}`,
  number
> &
  PartLookups<'date', string | Date> &
  PartLookups<'time', string>;

export interface JsonLookups {
  exact: unknown;
  isnull: boolean;
  contains: unknown;
  contained_by: unknown;
  has_key: string;
  has_keys: readonly string[];
  has_any_keys: readonly string[];
}

export type ListLookups<Item> = PartLookups<'len', number> &
  Record<'exact' | 'contains' | 'contained_by' | 'overlap', readonly Item[]> & { isnull: boolean };

/** A relation, a `Duration` and a JSON column of a known shape look alike to the compiler. */
export interface ObjectLookups<T> extends Omit<JsonLookups, 'exact'> {
  exact: RowOrKey<T> | Computed<unknown> | null;
  in: readonly (RowOrKey<T> | null)[] | ReadonlySet<RowOrKey<T>> | RowsOf<T> | Subquery<unknown>;
  gt: KeyValue | Duration | Computed<unknown>;
  gte: this['gt'];
  lt: this['gt'];
  lte: this['gt'];
  range: readonly this['gt'][];
  pk: RowOrKey<T> | Computed<unknown> | null;
  pk__in: this['in'];
}

/** Whether a property is JSON whose keys the compiler does not know. */
export type IsOpenJson<T> = unknown extends T
  ? true
  : PropertyTarget<T> extends ScalarValue
    ? false
    : string extends keyof PropertyTarget<T>
      ? true
      : [keyof PropertyTarget<T>] extends [never]
        ? true
        : false;

/** The lookups of a property of type `T`. With `Parts`, also those on the parts of a date. */
export type LookupsOf<T, Parts = true> =
  IsOpenJson<T> extends true
    ? JsonLookups
    : [PropertyTarget<T>] extends [ScalarValue]
      ? NonNullable<T> extends readonly unknown[]
        ? ListLookups<PropertyTarget<T>>
        : ComparisonLookups<ComparedValue<NonNullable<T>>> &
            ([Extract<T, string>] extends [never] ? unknown : TextLookups) &
            (Parts extends false
              ? unknown
              : string extends T
                ? PartLookups<NumberedPart, number>
                : NonNullable<T> extends Date
                  ? DatetimeLookups
                  : unknown)
      : ObjectLookups<PropertyTarget<T>>;

/** One member of a union for each property becomes one object with the keys of them all. */
export type AllOfUnion<U> = (U extends unknown ? (all: U) => void : never) extends (all: infer I) => void ? I : never;

/** The type that `Table` has for the lookup in `Name`, which comes after `K`. */
export type LookupValue<Name, K extends string, Table> = Name extends `${K}__${infer L extends keyof Table & string}`
  ? Table[L]
  : never;

// An entity has thousands of these names. Remapped with `as`, each would cost the compiler work, used or not.
export type Prefixed<K extends string, Table> = {
  [Name in `${K}__${keyof Table & string}`]?: LookupValue<Name, K, Table>;
};

/** The names that go one step into an object. The compiler leaves further steps to the query. */
export type StepLookups<K extends string, T, P = PropertyName<T>> = P extends keyof T & string
  ? { [Name in `${K}__${P}`]?: PropertyCondition<T[P]> } & (PropertyTarget<T[P]> extends ScalarValue
      ? Prefixed<`${K}__${P}`, LookupsOf<T[P], false>>
      : { [Name in `${K}__${P}__${string}`]?: unknown })
  : never;

export type PropertyLookups<E, K = PropertyName<E>> = K extends keyof E & string
  ? Prefixed<K, LookupsOf<E[K]>> &
      (IsOpenJson<E[K]> extends true
        ? { [Name in `${K}__${string}`]?: unknown }
        : PropertyTarget<E[K]> extends ScalarValue
          ? NonNullable<E[K]> extends readonly unknown[]
            ? { [Name in `${K}__${number}`]?: PropertyCondition<PropertyTarget<E[K]>> } & {
                [Name in `${K}__${number}__${string}`]?: unknown;
              }
            : unknown
          : AllOfUnion<StepLookups<K, PropertyTarget<E[K]>>> & {
              [Name in `${K}__${string}__${Transform}${string}`]?: unknown;
            })
  : never;

/** Conditions whose names may end in one of Django's lookups: `{ title__icontains: 'sea', released__year__gte: 2020 }`. */
export type Lookups<E> = Conditions<E> & Prefixed<'pk', ComparisonLookups<KeyValue>> & AllOfUnion<PropertyLookups<E>>;
