import type { Relation } from './description/relation.js';
import type { QueryState } from './query-state.js';

/** Django's lookups. `%` and `_` in a value are literal. */
export const LOOKUPS = [
  'exact',
  'iexact',
  'contains',
  'icontains',
  'startswith',
  'istartswith',
  'endswith',
  'iendswith',
  'regex',
  'iregex',
  'in',
  'gt',
  'gte',
  'lt',
  'lte',
  'range',
  'isnull',
] as const;

/** Django's parts of a date or a time. A datetime is first put in the `timeZone` setting's zone. */
export const TRANSFORMS = [
  'date',
  'time',
  'year',
  'iso_year',
  'quarter',
  'month',
  'week',
  'day',
  'week_day',
  'iso_week_day',
  'hour',
  'minute',
  'second',
] as const;

export type Lookup = (typeof LOOKUPS)[number];
export type Transform = (typeof TRANSFORMS)[number];

export interface LookupCondition {
  readonly type: 'lookup';
  /** Dotted property names that end in a column or in a relation (its key); or an annotation's name. */
  readonly path: string;
  readonly lookup: Lookup;
  /** A list for `in`, a pair for `range`, a boolean for `isnull`. One that the column cannot hold matches nothing. */
  readonly value: unknown;
  readonly transform?: Transform | undefined;
}

/** What `queryset.where()` takes. A lookup through a to-many relation holds if any related row meets it. */
export type Condition =
  | LookupCondition
  | { readonly type: 'and' | 'or'; readonly conditions: readonly Condition[] }
  | { readonly type: 'not' | 'sameRow'; readonly condition: Condition }
  /** TypeORM's find conditions, as `filter()` takes them. */
  | { readonly type: 'find'; readonly where: object }
  /** The rows of another queryset of the same entity. */
  | { readonly type: 'rowsOf'; readonly state: QueryState }
  /** The rows that an entity has in a relation whose target is the queryset's entity. */
  | { readonly type: 'relatedTo'; readonly relation: Relation; readonly entity: object };

export function lookup(path: string, name: Lookup, value: unknown, transform?: Transform): Condition {
  return { type: 'lookup', path, lookup: name, value, transform };
}

/** True when there are none. */
export function allOf(conditions: readonly Condition[]): Condition {
  return { type: 'and', conditions };
}

/** False when there are none. */
export function anyOf(conditions: readonly Condition[]): Condition {
  return { type: 'or', conditions };
}

/** Every row that the condition does not give, so also those where it meets a NULL: Django's `exclude()`. */
export function not(condition: Condition): Condition {
  return { type: 'not', condition };
}

/** All lookups inside that go through the same to-many relation are about the same related row, as in a search. */
export function sameRow(condition: Condition): Condition {
  return { type: 'sameRow', condition };
}
