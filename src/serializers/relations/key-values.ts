import type { Column } from '../../orm/model.js';
import { display, isNumeric, strip } from '../support/values.js';

const WHOLE_NUMBER = /^[+-]?\d+$/;

/** A client's key as an entity holds it, or `undefined` if no row can have it. */
export function parseKey(column: Column, data: unknown): unknown {
  const value = column.parseKey(typeof data === 'string' && isWhole(column) ? strip(data) : data);
  return value ?? undefined;
}

/** Whether a value that `parseKey()` refused is of the wrong kind, rather than just out of the column's reach. */
export function isWrongType(column: Column, data: unknown): boolean {
  if (data === null || !isWhole(column)) return false;
  return typeof data === 'string' ? !WHOLE_NUMBER.test(strip(data)) : !isNumeric(data);
}

/** A key as DRF writes it: a `bigint` is a JSON number, though the entity holds it as text. */
export function printKey(column: Column, value: unknown): unknown {
  if (column.kind !== 'bigint' || typeof value !== 'string' || !WHOLE_NUMBER.test(value)) return value;
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : BigInt(value);
}

/** A client's key inside a message. */
export function displayKey(data: unknown): string {
  if (typeof data === 'boolean') return data ? 'True' : 'False';
  return data === null ? 'None' : display(data);
}

function isWhole({ kind }: Column): boolean {
  return kind === 'integer' || kind === 'bigint';
}
