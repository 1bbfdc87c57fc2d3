// A key has one spelling, which is that of its own field. Relations, links, URLs and filters all read and write it here.
import { Decimal } from 'decimal.js';
import { isDeepStrictEqual, types } from 'node:util';
import { coreSettings } from '../../core/core-settings.js';
import { currentRuntime } from '../../core/current-runtime.js';
import type { Runtime } from '../../core/runtime.js';
import { tried } from '../../orm/description/held-value.js';
import type { Column, ColumnKind } from '../../orm/model.js';
import { foldText } from '../../orm/values/fold-text.js';
import { parseValue, type ValueType } from '../../orm/values/parse-value.js';
import type { FieldDescription } from '../base/field-description.js';
import type { Field } from '../base/field.js';
import { BinaryField } from '../fields/binary-field.js';
import { DateTimeField } from '../fields/date-time-field.js';
import { IPAddressField } from '../fields/text-fields.js';
import { TimeField } from '../fields/time-field.js';
import { UUIDField } from '../fields/uuid-field.js';
import { display, isMapping, isNumeric, isPlainObject, strip } from '../support/values.js';

const WHOLE_NUMBER = /^[+-]?\d+$/;

/** The kinds that have several spellings in a body. A key is always ISO 8601, since other formats may lose a part of it. */
function makeFields(runtime: Runtime): Partial<Record<ColumnKind, Field>> {
  const iso = { format: 'iso-8601', inputFormats: ['iso-8601'] };
  return {
    datetime: new DateTimeField({ ...iso, defaultTimezone: coreSettings.of(runtime).timeZone }),
    time: new TimeField(iso),
    binary: new BinaryField(),
    ip: new IPAddressField(),
    uuid: new UUIDField(),
  };
}

function fieldFor(kind: ColumnKind): Field {
  return currentRuntime().shared(makeFields)[kind] as Field;
}

/** A foreign key without a property holds what the column that it points at holds. */
function sourceOf(column: Column): Column {
  return column.implicit && column.references ? sourceOf(column.references) : column;
}

/** Whether clients know the column's values by their stored form, since the entity holds objects of the app's own. */
function showsStored({ held }: Column): boolean {
  if (held?.form === 'plain') return held.isList || held.kind === 'json';
  return held !== undefined && held.form !== 'alike';
}

/** The kind of a key as clients see it. */
export function keyKindOf(given: Column): ColumnKind {
  const column = sourceOf(given);
  const { held, kind } = column;
  return held?.form === 'plain' && !showsStored(column) ? held.kind : held?.form === 'unknown' ? 'string' : kind;
}

function readValue(type: ValueType & { scale?: number; hasOffset?: boolean }, data: unknown): unknown {
  const { kind, scale } = type;
  if (typeof data === 'string' && isWhole(kind)) return parseValue(type, strip(data));
  const asInBody = () => tried(() => fieldFor(kind).toInternalValue(data));
  if (typeof data === 'string' && (kind === 'datetime' || kind === 'binary')) return asInBody();
  if (typeof data === 'string' && (kind === 'ip' || (kind === 'time' && !type.hasOffset)))
    return asInBody() ?? parseValue(type, data);
  const value = parseValue(type, data) ?? (kind === 'uuid' && typeof data === 'string' ? asInBody() : undefined);
  if (kind !== 'decimal' || value === undefined || scale === undefined) return value;
  const number = new Decimal(value as string);
  return number.decimalPlaces() <= scale ? number.toFixed(scale) : undefined;
}

function isSameText(a: unknown, b: unknown): boolean {
  const plain = (text: string) => (parseValue({ kind: 'uuid' }, text) as string | undefined) ?? foldText(text);
  return typeof a === 'string' && typeof b === 'string' && plain(a) === plain(b);
}

/**
 * The entity's value as it comes back from the database, if that is the value. A transformer that cuts off a prefix, or
 * skips what it cannot decode, would otherwise give one row many keys.
 */
function storedAndRead(column: Column, value: unknown): unknown {
  const stored = value === undefined ? undefined : parseValue(column, column.toDatabaseValue(value));
  if (stored === undefined) return undefined;
  const back = column.fromDatabaseValue(stored);
  if (isDeepStrictEqual(back, value) || isSameText(back, value)) return back;
  // A transformer that only goes one way, such as a hash, cannot be checked.
  return back === stored && typeof back === typeof value ? value : undefined;
}

function fromStoredForm(column: Column, data: unknown): unknown {
  const stored = readValue(column, data);
  const value = stored === undefined ? undefined : column.fromDatabaseValue(stored);
  return value != null && column.codec.write(value) != null ? value : undefined;
}

function parseTransformed(column: Column, data: unknown): unknown {
  // The app's own code, such as a `pkField`, may give the entity's value.
  if (isMapping(data) && !isPlainObject(data) && !isNumeric(data))
    return column.codec.write(data) == null ? undefined : data;
  const asText = () => (typeof data === 'string' ? tried(() => storedAndRead(column, data)) : undefined);
  if (column.held?.form === 'unknown') return asText() ?? fromStoredForm(column, data);
  if (showsStored(column)) return fromStoredForm(column, data);
  const kind = keyKindOf(column);
  const choice = column.choices?.find(([value]) => String(value) === data)?.[0];
  const value = choice ?? readValue(kind === column.kind ? column : { kind }, data);
  return tried(() => storedAndRead(column, value)) ?? asText();
}

/** A client's key as an entity holds it, or `undefined` if no row can have it. */
export function parseKey(given: Column, data: unknown): unknown {
  if (data == null) return undefined;
  const column = sourceOf(given);
  return (column.hasTransformer ? tried(() => parseTransformed(column, data)) : readValue(column, data)) ?? undefined;
}

/** Whether a value that `parseKey()` refused is of the wrong kind, rather than just out of the column's reach. */
export function isWrongType(column: Column, data: unknown): boolean {
  if (data === null || !isWhole(keyKindOf(column))) return false;
  return typeof data === 'string' ? !WHOLE_NUMBER.test(strip(data)) : !isNumeric(data);
}

/** As DRF writes it, a `bigint` is a JSON number, though the entity holds it as text. */
export function printBigint(kind: ColumnKind | undefined, value: unknown): unknown {
  if (!kind || !isWhole(kind) || typeof value !== 'string' || !WHOLE_NUMBER.test(value)) return value;
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : BigInt(value);
}

/** An entity's key as clients see it. Without a column, it is the value of a getter. */
export function printKey(given: Column | undefined, held: unknown): unknown {
  const column = given && sourceOf(given);
  if (held == null || (typeof held === 'number' && !column?.hasTransformer)) return held;
  const isStored = column && showsStored(column) && (column.held?.form !== 'unknown' || typeof held !== 'string');
  const value = isStored ? (parseValue(column, column.toDatabaseValue(held)) ?? held) : held;
  const kind = types.isDate(value) ? 'datetime' : types.isUint8Array(value) ? 'binary' : column && keyKindOf(column);
  const isConverted = kind === 'datetime' || kind === 'time' || types.isUint8Array(value);
  return isConverted ? fieldFor(kind as ColumnKind).toRepresentation(value) : printBigint(kind, value);
}

/** What a schema says of a key that is held in this column. */
export function describeKey(column: Column): FieldDescription {
  const kind = keyKindOf(column);
  if (isWhole(kind)) return { type: 'field', jsonType: 'integer' };
  if (kind === 'float') return { type: 'field', jsonType: 'number' };
  const isOwnText = kind === 'uuid' && sourceOf(column).hasTransformer;
  const format = isOwnText
    ? undefined
    : { uuid: 'uuid', date: 'date', datetime: 'date-time', binary: 'byte' }[kind as string];
  if (format) return { type: 'field', jsonType: 'string', format };
  return /^(string|text|uuid|time|ip|decimal)$/.test(kind) ? { type: 'field', jsonType: 'string' } : { type: 'field' };
}

/** A client's key inside a message. */
export function displayKey(data: unknown): string {
  if (typeof data === 'boolean') return data ? 'True' : 'False';
  return data === null ? 'None' : display(data);
}

function isWhole(kind: ColumnKind): boolean {
  return kind === 'integer' || kind === 'bigint';
}
