import type { Runtime } from '../../core/runtime.js';
import { translatePart } from '../../core/translate.js';
import type { Lookup, Transform } from '../../orm/conditions.js';

const LOOKUP_TEXTS: Readonly<Record<Exclude<Lookup, 'exact' | 'iexact'> | Transform, string>> = {
  contains: '{label} contains',
  icontains: '{label} contains',
  startswith: '{label} starts with',
  istartswith: '{label} starts with',
  endswith: '{label} ends with',
  iendswith: '{label} ends with',
  regex: '{label} matches',
  iregex: '{label} matches',
  search: '{label} search',
  gt: '{label} is above',
  gte: '{label} is at least',
  lt: '{label} is below',
  lte: '{label} is at most',
  in: '{label} is one of',
  range: '{label} is between',
  isnull: '{label} is empty',
  date: '{label} date',
  time: '{label} time',
  year: '{label} year',
  iso_year: '{label} iso year',
  quarter: '{label} quarter',
  month: '{label} month',
  week: '{label} week',
  day: '{label} day',
  week_day: '{label} week day',
  iso_week_day: '{label} iso week day',
  hour: '{label} hour',
  minute: '{label} minute',
  second: '{label} second',
};

/** A filter's label, such as `Released year is at least`. */
export function describeLookup(runtime: Runtime, field: string, expression = 'exact', exclude = false): string {
  let label = field;
  for (const part of expression.split('__')) {
    const text = LOOKUP_TEXTS[part as keyof typeof LOOKUP_TEXTS] as string | undefined;
    if (text) label = translatePart(runtime, text, { label });
  }
  return exclude ? translatePart(runtime, '{label} (exclude)', { label }) : label;
}
