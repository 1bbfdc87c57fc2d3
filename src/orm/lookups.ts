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
