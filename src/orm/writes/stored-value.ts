import { Decimal } from 'decimal.js';
import type { Column } from '../description/column.js';
import { isOneWay, StoredForm } from '../description/transformer.js';
import { IntegrityError } from '../errors.js';

class AutomaticDate extends StoredForm {}

/** An automatic date to write. As in TypeORM it passes the column's transformer by, which may work only one way. */
export function dateValue(column: Column, date: Date): unknown {
  return column.hasTransformer ? new AutomaticDate(date) : date;
}

/**
 * TypeORM leaves such a date to the server's clock, and a one-way transformer may make up for that clock's zone. A key
 * is excepted, since its row is found again by it.
 */
function serverTime({ model, meta, kind, primary }: Column): unknown {
  return kind === 'datetime' && !primary && isOneWay(meta) ? model.dialect.values.serverTime?.(meta) : undefined;
}

function refusal(column: Column): IntegrityError {
  const { name } = (column.implicit && column.relation) || column;
  return new IntegrityError(column.relation ? 'foreignKey' : 'invalidValue', {
    columns: [name],
    entity: column.model.name,
  });
}

/** SQLite checks no precision, and keeps as a double whatever is not a 64-bit integer. */
function checkedDecimal(column: Column, given: unknown): unknown {
  const { precision, scale } = column;
  const rounded =
    scale === undefined
      ? new Decimal(String(given))
      : new Decimal(String(given)).toDecimalPlaces(scale, Decimal.ROUND_HALF_UP);
  if (precision && rounded.abs().gte(`1e${precision - (scale ?? 0)}`)) throw refusal(column);
  const stored = column.model.dialect.values.exactNumber(rounded.toFixed());
  if (!rounded.eq(String(stored))) throw refusal(column);
  return stored;
}

function survivesJoining(column: Column, value: unknown): boolean {
  return !(column.toDatabaseValue(value) as unknown[]).some((item) => String(item).includes(','));
}

/** The parameter that writes a value. One that the column would refuse, cut or round off throws, on every database. */
export function storedValue(column: Column, value: unknown): unknown {
  const stored = (value instanceof AutomaticDate && serverTime(column)) || column.codec.write(value);
  if (stored === undefined) throw refusal(column);
  if (stored === null) return stored;
  // A `simple-array` is its items joined by commas, so an item with one would come back as two.
  if (column.isArray && !column.meta.isArray && !survivesJoining(column, value)) throw refusal(column);
  if (column.isArray) return stored;
  const { kind, length } = column;
  if (kind === 'string' && length && (stored as string).length > length && [...(stored as string)].length > length)
    throw refusal(column);
  if (kind === 'decimal' && column.model.dialect.values.lacksDecimals)
    return checkedDecimal(column, column.hasTransformer ? stored : value);
  return stored;
}
