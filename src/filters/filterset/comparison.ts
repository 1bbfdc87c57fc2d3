import { Decimal } from 'decimal.js';
import { anyOf, type Condition, lookup } from '../../orm/conditions.js';
import type { ColumnKind } from '../../orm/model.js';
import type { FieldTarget } from '../field-target.js';
import { comparedKind, isTextLookup, type LookupExpression } from '../lookups.js';
import { readDate, readNumber, startOfDay } from './read-values.js';

/** Beyond what any column tells apart, and short enough to write out in full. */
const BOUND = new Decimal('1e60');
const DECIMAL_PLACES = 60;

/** The value in the form of the column that it is compared with. */
function fit(value: unknown, kind: ColumnKind | undefined, forEquality: boolean, zone: string): unknown {
  if (typeof value !== 'string' && typeof value !== 'number') return value;
  if (kind === 'datetime') return readDate(String(value)) === value ? startOfDay(value, zone) : value;
  const whole = kind === 'integer' || kind === 'bigint';
  const number = whole || kind === 'decimal' ? readNumber(String(value))?.clampedTo(BOUND.negated(), BOUND) : undefined;
  if (!number) return value;
  // Django cuts the fraction off a number that should equal an integer.
  return (
    whole && forEquality ? number.truncated() : number.toDecimalPlaces(DECIMAL_PLACES, Decimal.ROUND_UP)
  ).toFixed();
}

/** The condition for a client's value, whose type need not be the column's. `null` asks for rows with no value. */
export function compare(target: FieldTarget, expression: LookupExpression, value: unknown, zone: string): Condition {
  const { lookup: name, transform } = expression;
  const { path } = target;
  if (value === null || name === 'isnull') return lookup(path, 'isnull', value ?? true);
  if (isTextLookup(name)) return lookup(path, name, String(value), transform);

  const fitted = (item: unknown) =>
    fit(item, comparedKind(target.kind, transform), name === 'exact' || name === 'in', zone);
  if (!Array.isArray(value)) return lookup(path, name, fitted(value), transform);
  const listed = lookup(path, name, value.filter((item) => item !== null).map(fitted), transform);
  return value.includes(null) ? anyOf([listed, lookup(path, 'isnull', true)]) : listed;
}
