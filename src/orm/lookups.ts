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
  'search',
] as const;

/** The lookups that only JSON and lists have. They have `contains` too. */
export const CONTAINER_LOOKUPS = ['contained_by', 'overlap', 'has_key', 'has_keys', 'has_any_keys'] as const;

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

/** What `trunc()` cuts a date or a datetime down to. A week starts on Monday. */
export const TRUNC_UNITS = ['year', 'quarter', 'month', 'week', 'day', 'hour', 'minute', 'second'] as const;

/** What `timedelta()` takes, with the microseconds in each. */
export const TIME_UNITS = {
  weeks: 604_800e6,
  days: 86_400e6,
  hours: 3600e6,
  minutes: 60e6,
  seconds: 1e6,
  milliseconds: 1000,
} as const;

export type TimeUnit = 'weeks' | 'days' | 'hours' | 'minutes' | 'seconds' | 'milliseconds';
export type TruncUnit = (typeof TRUNC_UNITS)[number];
export type Lookup = (typeof LOOKUPS)[number];
export type Transform = (typeof TRANSFORMS)[number];

export type TextLookup = 'iexact' | 'search' | `${'' | 'i'}${'contains' | 'startswith' | 'endswith' | 'regex'}`;

const TEXT_LOOKUP = /^(iexact|search|i?contains|i?startswith|i?endswith|i?regex)$/;
const ALL_LOOKUPS = new Set<string>([...LOOKUPS, ...CONTAINER_LOOKUPS]);

/** Whether the lookup reads any column as text. */
export function isTextLookup(name: string): name is TextLookup {
  return TEXT_LOOKUP.test(name);
}

/** Divides the parts of `date__year__gte` into the transforms and the lookup, which is `exact` if none is named. */
export function splitLookup(parts: readonly string[]): { transforms: readonly string[]; lookup: string } {
  const last = parts.at(-1) ?? '';
  return ALL_LOOKUPS.has(last)
    ? { transforms: parts.slice(0, -1), lookup: last }
    : { transforms: parts, lookup: 'exact' };
}
