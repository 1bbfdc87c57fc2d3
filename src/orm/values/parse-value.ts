import { isIP } from 'node:net';
import { types } from 'node:util';
import { Decimal } from 'decimal.js';
import { DateTime } from 'luxon';
import { withMicrosecondsOf } from '../../core/microseconds.js';
import type { ColumnKind } from './column-kind.js';

/** As much of a column, or of a computed value, as decides which values it can hold. */
export interface ValueType {
  readonly kind: ColumnKind;
  readonly range?: readonly [bigint, bigint] | undefined;
  readonly enumValues?: readonly (string | number)[] | undefined;
}

const INTEGER = /^[+-]?\d{1,40}$/;
const NUMBER = /^[+-]?(\d{1,1000}(\.\d{0,1000})?|\.\d{1,1000})(e[+-]?\d{1,3})?$/i;
const UUID = /^([0-9a-f]{8})-?([0-9a-f]{4})-?([0-9a-f]{4})-?([0-9a-f]{4})-?([0-9a-f]{12})$/i;
const DATE = /^(?!0000)\d{4}-\d\d-\d\d$/;
const TIME = /^([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,6})?)?(Z|[+-]\d\d(:\d\d){0,2})?$/;
const BOOLEANS = new Map<unknown, boolean>([
  ...[true, 1, '1', 'true', 'True'].map((value) => [value, true] as const),
  ...[false, 0, '0', 'false', 'False'].map((value) => [value, false] as const),
]);

/** The digits of a number in any of its forms, or `undefined` for anything else. */
export function numberText(value: unknown): string | undefined {
  const scalar = typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
  if (!scalar && !(Decimal.isDecimal(value) && typeof value.toFixed === 'function')) return undefined;
  const text = String(value);
  return NUMBER.test(text) ? text : undefined;
}

function parseInteger({ kind, range }: ValueType, value: unknown): unknown {
  if (typeof value === 'number') {
    if (!Number.isSafeInteger(value) || (range && (value < range[0] || value > range[1]))) return undefined;
    // Adding zero turns -0 into 0.
    return kind === 'bigint' ? String(value) : value + 0;
  }
  const text = numberText(value);
  if (text === undefined || !INTEGER.test(text)) return undefined;
  const integer = BigInt(text);
  if (range && (integer < range[0] || integer > range[1])) return undefined;
  return kind === 'bigint' ? String(integer) : Number(integer);
}

function parseText(value: unknown): string | undefined {
  if (typeof value === 'string') return value.includes('\0') ? undefined : value;
  return numberText(value);
}

function parseDatetime(value: unknown): Date | undefined {
  const date =
    typeof value === 'string'
      ? withMicrosecondsOf(DateTime.fromISO(value.replace(' ', 'T'), { zone: 'utc' }).toJSDate(), value)
      : value;
  return types.isDate(date) && date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999 ? date : undefined;
}

function parseDate(value: unknown): string | undefined {
  const text = types.isDate(value) ? DateTime.fromJSDate(value).toISODate() : value;
  return typeof text === 'string' && DATE.test(text) && DateTime.fromISO(text, { zone: 'utc' }).isValid
    ? text
    : undefined;
}

/** The value in the form that an entity holds, or `undefined` if no value of this type equals it. */
export function parseValue(type: ValueType, value: unknown): unknown {
  switch (type.kind) {
    case 'integer':
    case 'bigint':
      return parseInteger(type, value);
    case 'decimal':
      return numberText(value);
    case 'float': {
      const number = Number(numberText(value));
      return Number.isFinite(number) ? number : undefined;
    }
    case 'boolean':
      return BOOLEANS.get(value);
    case 'uuid':
      return typeof value === 'string' ? UUID.exec(value)?.slice(1).join('-').toLowerCase() : undefined;
    case 'enum':
      return type.enumValues ? type.enumValues.find((member) => String(member) === parseText(value)) : parseText(value);
    case 'date':
      return parseDate(value);
    case 'time':
      return typeof value === 'string' && TIME.test(value) ? value : undefined;
    case 'datetime':
      return parseDatetime(value);
    case 'string':
    case 'text':
      return parseText(value);
    case 'ip':
      return typeof value === 'string' && isIP(value.replace(/\/\d{1,3}$/, '')) ? value : undefined;
    case 'binary':
      return types.isUint8Array(value) ? value : undefined;
    default:
      return typeof value === 'string' ? parseText(value) : (value ?? undefined);
  }
}
