import type { AggregateFunction } from './dialects/dialect.js';
import type { FieldPath, RelationPath, TypeAt, Where } from './types.js';
import type { ColumnKind } from './values/column-kind.js';
import { copyConditions } from './where.js';

/** What one of the functions of `Expressions` was asked for. */
export type AnnotationSpec =
  | {
      readonly fn: AggregateFunction;
      readonly path: string | undefined;
      readonly distinct?: boolean;
      readonly where?: object;
    }
  | { readonly fn: 'exists'; readonly where: object }
  | { readonly fn: 'field'; readonly path: string }
  | ({ readonly fn: 'sql'; readonly write: (alias: string) => string } & SqlOptions);

/** A value that the database computes, for `annotate()` and `aggregate()`. `T` is its type. */
export interface Computed<T> {
  /** Carries the type. It is never set. */
  readonly value?: T;
}

/** The values that a set of expressions gives, under the same names. */
export type ComputedValues<A> = { [K in keyof A]: A[K] extends Computed<infer T> ? T : never };

export interface SqlOptions {
  /** The values of `:name` and `:...names` in the SQL. */
  parameters?: Readonly<Record<string, unknown>>;
  /** What the SQL gives. Without it, values come as the driver gives them, which differs between databases. */
  kind?: ColumnKind;
}

/** What the callbacks of `annotate()` and `aggregate()` are given. */
export interface Expressions<E> {
  /** The number of related rows, or of values that are not NULL. Without a path, the number of rows. */
  count(this: void, path?: FieldPath<E>, options?: { distinct?: boolean }): Computed<number>;
  /** The number of related rows that meet conditions. */
  count<P extends RelationPath<E>>(this: void, path: P, options: { where: Where<TypeAt<E, P>> }): Computed<number>;
  sum<P extends FieldPath<E>>(this: void, path: P): Computed<TypeAt<E, P> | null>;
  avg(this: void, path: FieldPath<E>): Computed<number | null>;
  min<P extends FieldPath<E>>(this: void, path: P): Computed<TypeAt<E, P> | null>;
  max<P extends FieldPath<E>>(this: void, path: P): Computed<TypeAt<E, P> | null>;
  /** Whether the row meets the conditions, such as `{ reviews: { user } }`. */
  matches(this: void, where: Where<E>): Computed<boolean>;
  /** A column of the row, or of a row that it reaches through to-one relations. */
  field<P extends FieldPath<E>>(this: void, path: P): Computed<TypeAt<E, P> | null>;
  /** Your own SQL. The callback gets the alias of the entity's table. Put values in `parameters`, never in the text. */
  sql<T>(this: void, write: (alias: string) => string, options?: SqlOptions): Computed<T>;
}

const aggregate = (fn: AggregateFunction) => (path?: string) => ({ fn, path });

const expressions = {
  count: (path?: string, { distinct, where }: { distinct?: boolean; where?: object } = {}) => ({
    fn: 'COUNT',
    path,
    distinct,
    where: where && copyConditions(where, 'where'),
  }),
  sum: aggregate('SUM'),
  avg: aggregate('AVG'),
  min: aggregate('MIN'),
  max: aggregate('MAX'),
  matches: (where: object) => ({ fn: 'exists', where: copyConditions(where, 'matches()') }),
  field: (path: string) => ({ fn: 'field', path }),
  sql: (write: (alias: string) => string, options?: SqlOptions) => ({ ...options, fn: 'sql', write }),
};

/** @internal Calls the user's callback, and gives what it asked for by name. */
export function collectAnnotations(describe: (expressions: never) => object): [string, AnnotationSpec][] {
  const entries = Object.entries(describe(expressions as never)) as [string, AnnotationSpec | undefined][];
  const wrong = entries.find(([name, spec]) => !spec?.fn || name === '__proto__');
  if (wrong)
    throw new TypeError(`'${wrong[0]}' must be made by count(), sum(), sql() or another of the callback's functions.`);
  return entries as [string, AnnotationSpec][];
}
