import type { EntitySchema, FindOperator, FindOptionsWhere } from 'typeorm';
import type { Duration } from '../core/duration.js';
import type { JoinedConditions, Lookups } from './lookup-types.js';

/** An entity class, or an `EntitySchema`. */
export type EntityType<E = object> =
  | (abstract new (...args: never[]) => E)
  | EntitySchema<E>
  // `EntitySchema<E>` is invariant, and a schema of any entity has to fit `EntityType<object>`.
  | (object extends E ? Pick<EntitySchema, '@instanceof'> & { options: object } : never);

export type IsolationLevel = 'READ UNCOMMITTED' | 'READ COMMITTED' | 'REPEATABLE READ' | 'SERIALIZABLE';

/** A value that the database computes, from the callback of `annotate()` and the like. `T` is its type. */
export interface Computed<T> {
  /** Carries the type. It is never set. */
  readonly value?: T;
}

/** The values of one column in another queryset's rows, from `subquery()`. */
export interface Subquery<T> {
  /** Carries the type. It is never set. */
  readonly subqueryOf: T | undefined;
}

/** A queryset, as a value in a condition on a relation. */
export interface RowsOf<E> {
  toArray(): Promise<E[]>;
}

export type ScalarValue = string | number | bigint | boolean | Date | Uint8Array;
export type KeyValue = string | number | bigint;

/** What a property leads to, without its promise, its list or its null. */
export type PropertyTarget<T> =
  NonNullable<Awaited<T>> extends readonly (infer Item)[] ? NonNullable<Item> : NonNullable<Awaited<T>>;

/** The names of an entity's properties, without its methods. */
export type PropertyName<E> = {
  [K in keyof E & string]-?: NonNullable<E[K]> extends (...args: never[]) => unknown ? never : K;
}[keyof E & string];

export type ShallowerDepth = [never, 0, 1, 2];

export type PropertyPaths<E, Leaves, Depth extends 0 | 1 | 2> = {
  [K in PropertyName<E>]: PropertyTarget<E[K]> extends ScalarValue
    ? Leaves extends true
      ? K
      : never
    : | K
      | `${K}.${Depth extends 0 ? string : PropertyPaths<PropertyTarget<E[K]>, Leaves, ShallowerDepth[Depth] & (0 | 1 | 2)>}`;
}[PropertyName<E>];

/** A property, or a dotted path to one. The compiler checks three steps, and start-up or the query any further ones. */
export type FieldPath<E> = PropertyPaths<E, true, 2> | 'pk';

/** A relation, or a dotted path of them. */
export type RelationPath<E> = PropertyPaths<E, false, 2>;

/** A path to sort by, with `-` in front for descending order. */
export type Ordering<E> = FieldPath<E> | `-${FieldPath<E>}`;

/** The type at the end of a dotted path. */
export type TypeAt<E, P extends string> = P extends keyof E
  ? PropertyTarget<E[P]>
  : P extends `${infer Head extends keyof E & string}.${infer Rest}`
    ? TypeAt<PropertyTarget<E[Head]>, Rest>
    : unknown;

/** What `values()` gives for these paths. */
export type Values<E, P extends string> = {
  [K in P]: K extends keyof E
    ? PropertyTarget<E[K]> extends ScalarValue | Duration
      ? E[K]
      : unknown
    : TypeAt<E, K> | null;
};

/** The operators' own types are too narrow to take `Not(In([...]))` or `In([entity])`, so only the column is checked. */
export type AnyFindOperator = Pick<FindOperator<unknown>, 'type' | 'useParameter'>;

/** URLs hold text or numbers. A value is checked against its column when the query runs, so it needs no conversion. */
export type UrlValue<T> = string extends T ? number : number extends T ? string : T extends Date ? string : never;

export type PropertyCondition<T> =
  | null
  | AnyFindOperator
  | Computed<unknown>
  | (PropertyTarget<T> extends ScalarValue
      ? NonNullable<T> | UrlValue<NonNullable<T>> | Subquery<PropertyTarget<T>> | RowsOf<object>
      : PropertyTarget<T> | Where<PropertyTarget<T>> | KeyValue | RowsOf<PropertyTarget<T>> | Subquery<KeyValue>);

/** Conditions on an entity's properties, which must all hold. `null` means IS NULL, and `undefined` is an error. */
export type Conditions<E> = { [K in PropertyName<E>]?: PropertyCondition<E[K]> } & { pk?: PropertyCondition<KeyValue> };

/** One condition: an object of names and lookups, a `Q`, or an expression that is true or false. */
export type OneCondition<E> =
  Conditions<E> | FindOptionsWhere<E> | Lookups<E> | JoinedConditions<E> | Computed<boolean>;

/** What `filter()` takes. Of a list, any one must hold. */
export type Where<E> = OneCondition<E> | readonly OneCondition<E>[];

/** A related row, or its key. */
export type RowOrKey<E> = E | Partial<E> | KeyValue;

export type WritableValue<T> =
  PropertyTarget<T> extends ScalarValue
    ? T
    : NonNullable<Awaited<T>> extends readonly unknown[]
      ? readonly RowOrKey<PropertyTarget<T>>[]
      : RowOrKey<PropertyTarget<T>> | Extract<Awaited<T>, null | undefined>;

/** What `create()` takes. A relation takes entities or keys. */
export type EntityValues<E> = { [K in PropertyName<E>]?: WritableValue<E[K]> };

/** What `update()` takes: values, expressions, or as in TypeORM a function that gives SQL. */
export type UpdateValues<E> = {
  [K in PropertyName<E>]?:
    | WritableValue<E[K]>
    | (() => string)
    // Decimals are text in an entity, and take any number.
    | Computed<PropertyTarget<E[K]> extends ScalarValue ? E[K] | UrlValue<NonNullable<E[K]>> | null : unknown>;
};

/** A column or a relation to write. An embedded object stands for all that is in it, and a dotted name for one part. */
export type WrittenField<E> = PropertyName<E> | `${PropertyName<E>}.${string}`;

/** What `bulkCreate()` does with a row whose unique values exist already. Without either choice, it throws. */
export interface BulkCreateOptions<E> {
  /** Skips the row. */
  ignoreConflicts?: boolean;
  /** Sets the `updateFields` of the row that has the same `uniqueFields`. */
  updateConflicts?: boolean;
  /** The key, or the fields of a unique constraint. */
  uniqueFields?: readonly (WrittenField<E> | 'pk')[];
  updateFields?: readonly WrittenField<E>[];
  /** The most rows in one statement, where large values need a lower limit than the database's on parameters. */
  batchSize?: number;
}

/** A row's place in an ordering: its sort values and its key, exactly as the database holds them. */
export type Position = readonly (string | number | boolean | null)[];
