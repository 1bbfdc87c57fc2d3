import type { EntitySchema, FindOperator, FindOptionsWhere } from 'typeorm';

/** An entity class, or an `EntitySchema`. */
export type EntityType<E = object> =
  | (abstract new (...args: never[]) => E)
  | EntitySchema<E>
  // `EntitySchema<E>` is invariant, and a schema of any entity has to fit `EntityType<object>`.
  | (object extends E ? Pick<EntitySchema, '@instanceof'> & { options: object } : never);

export type IsolationLevel = 'READ UNCOMMITTED' | 'READ COMMITTED' | 'REPEATABLE READ' | 'SERIALIZABLE';

/** The values of one column in another queryset's rows, from `subquery()`. */
export interface Subquery<T> {
  /** Carries the type. It is never set. */
  readonly subqueryOf: T | undefined;
}

/** A queryset, as a value in a condition on a relation. */
export interface RowsOf<E> {
  toArray(): Promise<E[]>;
}

type Scalar = string | number | bigint | boolean | Date | Uint8Array;
type Key = string | number | bigint;

/** What a property leads to, without its promise, its list or its null. */
type Target<T> = NonNullable<Awaited<T>> extends readonly (infer Item)[] ? NonNullable<Item> : NonNullable<Awaited<T>>;

/** The names of an entity's properties, without its methods. */
export type PropertyName<E> = {
  [K in keyof E & string]-?: NonNullable<E[K]> extends (...args: never[]) => unknown ? never : K;
}[keyof E & string];

type Shallower = [never, 0, 1, 2];

type Paths<E, Leaves, Depth extends 0 | 1 | 2> = {
  [K in PropertyName<E>]: Target<E[K]> extends Scalar
    ? Leaves extends true
      ? K
      : never
    : K | `${K}.${Depth extends 0 ? string : Paths<Target<E[K]>, Leaves, Shallower[Depth] & (0 | 1 | 2)>}`;
}[PropertyName<E>];

/** A property, or a dotted path to one. The compiler checks three steps, and start-up or the query any further ones. */
export type FieldPath<E> = Paths<E, true, 2> | 'pk';

/** A relation, or a dotted path of them. */
export type RelationPath<E> = Paths<E, false, 2>;

/** A path to sort by, with `-` in front for descending order. */
export type Ordering<E> = FieldPath<E> | `-${FieldPath<E>}`;

/** The type at the end of a dotted path. */
export type TypeAt<E, P extends string> = P extends keyof E
  ? Target<E[P]>
  : P extends `${infer Head extends keyof E & string}.${infer Rest}`
    ? TypeAt<Target<E[Head]>, Rest>
    : unknown;

/** What `values()` gives for these paths. */
export type Values<E, P extends string> = {
  [K in P]: K extends keyof E ? (Target<E[K]> extends Scalar ? E[K] : unknown) : TypeAt<E, K> | null;
};

/** The operators' own types are too narrow to take `Not(In([...]))` or `In([entity])`, so only the column is checked. */
type Operator = Pick<FindOperator<unknown>, 'type' | 'useParameter'>;

/** URLs hold text or numbers. A value is checked against its column when the query runs, so it needs no conversion. */
type FromUrl<T> = string extends T ? number : number extends T ? string : T extends Date ? string : never;

type PropertyCondition<T> =
  | null
  | Operator
  | (Target<T> extends Scalar
      ? NonNullable<T> | FromUrl<NonNullable<T>> | Subquery<Target<T>> | RowsOf<object>
      : Target<T> | Where<Target<T>> | Key | RowsOf<Target<T>> | Subquery<Key>);

/** Conditions on an entity's properties, which must all hold. `null` means IS NULL, and `undefined` is an error. */
export type Conditions<E> = { [K in PropertyName<E>]?: PropertyCondition<E[K]> } & { pk?: PropertyCondition<Key> };

/** TypeORM's find conditions. Of a list, any one must hold. */
export type Where<E> = Conditions<E> | FindOptionsWhere<E> | readonly (Conditions<E> | FindOptionsWhere<E>)[];

/** A related row, or its key. */
export type RowOrKey<E> = E | Partial<E> | Key;

type WritableValue<T> =
  Target<T> extends Scalar
    ? T
    : NonNullable<Awaited<T>> extends readonly unknown[]
      ? readonly RowOrKey<Target<T>>[]
      : RowOrKey<Target<T>> | Extract<Awaited<T>, null | undefined>;

/** What `create()` takes. A relation takes entities or keys. */
export type EntityValues<E> = { [K in PropertyName<E>]?: WritableValue<E[K]> };

/** What `update()` takes. A function gives SQL, as in TypeORM: `{ pages: () => 'pages + 1' }`. */
export type UpdateValues<E> = { [K in PropertyName<E>]?: WritableValue<E[K]> | (() => string) };

/** A row's place in an ordering: its sort values and its key, exactly as the database holds them. */
export type Position = readonly (string | number | boolean | null)[];
