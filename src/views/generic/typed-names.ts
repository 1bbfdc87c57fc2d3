// Annotations with which the compiler completes and checks the names in a view's properties.
import type { Lookup, Transform } from '../../orm/lookups.js';
import type { FieldPath } from '../../orm/types.js';

type Doubled<Path> = Path extends `${infer Head}.${infer Rest}` ? `${Head}__${Doubled<Rest>}` : Path;

/** A path to a column or a relation, with dots or with Django's `__`. Use it for `lookupField`. */
export type FieldOf<E> = FieldPath<E> | Doubled<FieldPath<E>>;

/** For `searchFields`. */
export type SearchFieldsOf<E> = readonly `${'' | '^' | '=' | '$' | '@'}${FieldOf<E>}`[];

/** For `orderingFields`. */
export type OrderingFieldsOf<E> = readonly (FieldOf<E> | readonly [field: FieldOf<E>, label: string])[] | '__all__';

/** For `ordering`. */
export type OrderingOf<E> = readonly `${'' | '-'}${FieldOf<E>}`[];

type LookupNames = readonly (Lookup | Transform | `${Transform}__${string}`)[];

/** The paths that go on past what is checked. As optional keys they would let `undefined` in. */
type OpenEnded<Path> = Path extends string ? (Record<never, true> extends Record<Path, true> ? Path : never) : never;

/** For `filtersetFields`. */
export type FiltersetFieldsOf<E> =
  | readonly FieldOf<E>[]
  | ({ readonly [Field in Exclude<FieldOf<E>, OpenEnded<FieldOf<E>>>]?: LookupNames } & {
      readonly [Field in OpenEnded<FieldOf<E>>]: LookupNames;
    })
  | '__all__';
