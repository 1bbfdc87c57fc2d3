import { Decimal } from 'decimal.js';
import { Duration } from '../core/duration.js';
import { anyOf, type Condition, lookup } from '../orm/conditions.js';
import { roundingOf } from '../orm/description/stored-units.js';
import type { Column, ColumnKind } from '../orm/model.js';
import type { FieldTarget } from './field-target.js';
import { comparedKind, isTextLookup, type LookupExpression } from './lookups.js';
import { readDate, readNumber, startOfDay } from './read-values.js';

/** Beyond what any column tells apart, and short enough to write out in full. */
const BOUND = new Decimal('1e60');
const DECIMAL_PLACES = 60;

const NO_ROWS = anyOf([]);

/** The value in the form of the column that it is compared with. */
function fit(value: unknown, kind: ColumnKind | undefined, forEquality: boolean, zone: string): unknown {
  // Where a database has no type for a duration, Django keeps its microseconds.
  if (value instanceof Duration && (kind === 'bigint' || kind === 'integer')) return String(value.totalMicroseconds);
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

/**
 * A transformer expects the entity's type, which only it knows. The client's value is taken as that if the transformer
 * can store it, or else as the stored form. With neither, there is no value to compare.
 */
function throughTransformer(column: Column, value: unknown, stored: unknown): unknown {
  for (const read of [() => value, () => column.fromDatabaseValue(stored)]) {
    try {
      const candidate = read();
      const result = column.toDatabaseValue(candidate);
      if (result != null && !Number.isNaN(result)) return candidate;
    } catch {
      // The transformer does not take this form.
    }
  }
  return undefined;
}

/** The condition for a client's value, whose type need not be the column's. `null` asks for rows with no value. */
export function compare(target: FieldTarget, expression: LookupExpression, value: unknown, zone: string): Condition {
  const { lookup: name, transform } = expression;
  const { path, column } = target;
  if (value === null || name === 'isnull') return lookup(path, 'isnull', value ?? true);
  if (expression.unaccents) return lookup(path, name, String(value), 'unaccent');
  if (isTextLookup(name)) return lookup(path, name, String(value), transform);

  const convert = (item: unknown) => {
    if (typeof item === 'object' && item !== null && target.relation) return item;
    const forEquality = name === 'exact' || name === 'in';
    const fitted = fit(item, comparedKind(target.kind, transform), forEquality, zone);
    if (!column?.hasTransformer || transform) return fitted;
    const held = throughTransformer(column, item, fitted);
    // No row shows a value that the transformer would round.
    return forEquality && roundingOf(column, held) !== 0 ? undefined : held;
  };
  const given = Array.isArray(value) ? (value as unknown[]) : [value];
  const values = given.filter((item) => item !== null).map(convert);
  if (name !== 'in') {
    return values.includes(undefined) ? NO_ROWS : lookup(path, name, name === 'range' ? values : values[0], transform);
  }
  const among = lookup(
    path,
    name,
    values.filter((item) => item !== undefined),
    transform,
  );
  return given.includes(null) ? anyOf([among, lookup(path, 'isnull', true)]) : among;
}
