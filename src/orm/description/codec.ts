import { types } from 'node:util';
import { Decimal } from 'decimal.js';
import type { DataSource } from 'typeorm';
import { Duration, parseDuration } from '../../core/duration.js';
import { fastPaths } from '../../core/fast-paths.js';
import { APIException } from '../../http/exceptions.js';
import { writeJson } from '../../http/renderers/json-writer.js';
import type { Dialect } from '../dialects/dialect.js';
import { SAFE_INTEGERS, typeName } from '../values/column-kind.js';
import { parseStored, printStored } from '../values/datetimes.js';
import { lengthOf } from '../values/intervals.js';
import { holdsJsonText, parseStoredJson } from '../values/json.js';
import { parseValue, type ValueType } from '../values/parse-value.js';
import { isKeyColumn, rememberedText, rememberText } from '../values/spelt-keys.js';
import type { Codec, ColumnType, Convert, SqlType } from '../values/sql-type.js';
import { structureTest } from '../values/structured-values.js';
import type { ColumnMetadata } from '../values/typeorm-metadata.js';
import type { Transformer } from './transformer.js';

interface Conversions {
  read?: Convert;
  readForPlainRow?: Convert;
  write?: Convert;
}

/** SQLite keeps a decimal as a double, and the drivers of the others give text. */
function readDecimal(value: unknown, scale: number | undefined): unknown {
  if (typeof value !== 'number') return value;
  const isSmall = scale !== undefined && scale <= 6 && Math.abs(value) < 1e9;
  if (isSmall && fastPaths.decimalToFixed) return value.toFixed(scale);
  return scale === undefined ? new Decimal(value).toFixed() : new Decimal(value).toFixed(scale);
}

function datetimeConversions({ values }: Dialect, meta: ColumnMetadata | undefined): Required<Conversions> {
  const zone = values.storedZone(meta);
  const unreadable = (text: string) => (text.startsWith('0000') ? null : text);
  return {
    read: (raw) => (typeof raw === 'string' ? (parseStored(raw, zone) ?? unreadable(raw)) : new Date(raw as number)),
    readForPlainRow: (raw) =>
      typeof raw === 'string' ? (printStored(raw, zone) ?? unreadable(raw)) : new Date(raw as number),
    write: (date) => values.formatDatetime(date as Date, zone),
  };
}

/** For a database that keeps datetimes as text. */
function textDatetimeConversions(column: ColumnType, dialect: Dialect, { entityMetadatas }: DataSource): Conversions {
  const { read, readForPlainRow, write } = datetimeConversions(dialect, column.meta);
  // Django compares datetimes as text, and finds only its own spelling: six decimals, or none.
  const spell: Convert =
    column.precision === 6 ? (date) => (write(date) as string).padEnd(26, '0').replace('.000000', '') : write;
  if (!isKeyColumn(column.meta, entityMetadatas)) return { read, readForPlainRow, write: spell };
  return {
    read(raw) {
      const date = read(raw);
      return types.isDate(date) && typeof raw === 'string' ? rememberText(date, raw) : date;
    },
    readForPlainRow,
    write: (date) => rememberedText(date as Date) ?? spell(date),
  };
}

function scalarConversions(
  type: Omit<SqlType, 'codec'>,
  dialect: Dialect,
  column?: ColumnType,
): Conversions | undefined {
  const exact = (text: unknown) => dialect.values.exactNumber(text as string);
  switch (type.kind) {
    case 'string':
    case 'text':
    case 'date':
    case 'time':
    case 'ip':
      return {};
    case 'integer':
    case 'float':
      // Counts, sums and averages come as text from PostgreSQL and MySQL.
      return { read: (raw) => (typeof raw === 'number' ? raw : Number(raw)) };
    case 'bigint':
      return { write: exact };
    case 'decimal':
      // A driver that the app has told to parse decimals gives numbers, and so must its entities.
      if (column && !dialect.values.lacksDecimals) return { write: exact };
      return { read: (raw) => readDecimal(raw, type.scale), write: exact };
    case 'boolean':
      return dialect.values.hasBooleans ? {} : { read: (raw) => Number(raw) !== 0, write: Number };
    case 'datetime':
      return datetimeConversions(dialect, type.meta);
    case 'uuid':
      if (column?.length !== 32) return {};
      return { read: (raw) => parseValue(type, raw) ?? raw, write: (uuid) => (uuid as string).replaceAll('-', '') };
    default:
      return undefined;
  }
}

/** Converts each item of an array of any number of dimensions. */
function eachItem(convert: Convert): Convert {
  const deep: Convert = (item) => (Array.isArray(item) ? item.map(deep) : item == null ? null : convert(item));
  return deep;
}

/** The driver would round off the microseconds, so such an array is selected and written as an array of text. */
function datetimeArrayConversions(column: ColumnType, dialect: Dialect): Conversions {
  const { read, write } = datetimeConversions(dialect, column.meta);
  return { read: eachItem(read), write: eachItem((item) => (types.isDate(item) ? write(item) : item)) };
}

/** TypeORM splits such an array at every comma, also inside a value, so it is selected as an array of text. */
function enumArrayConversions(column: ColumnType): Conversions {
  return { read: eachItem((item) => parseValue(column, item) ?? item) };
}

/** TypeORM drops from such an array each cube that has one dimension or a negative number. */
function readCubes(text: unknown): (number[] | null)[] {
  const items = (text as string).match(/"[^"]*"|\([^)]*\)|NULL/g) ?? [];
  return items.map((item) => (item === 'NULL' ? null : item.replace(/["()]/g, '').split(',').map(Number)));
}

/** Enums, lists and each database's own types are converted by TypeORM's driver. */
function driverConversions(column: ColumnType, dialect: Dialect, { driver }: DataSource): Conversions {
  if (holdsJsonText(column.meta)) return { read: parseStoredJson, write: (value) => writeJson(value) };
  const plain = Object.create(column.meta, { transformer: { value: undefined } }) as ColumnMetadata;
  if (column.meta.isArray && dialect.values.hasArrays) {
    if (column.kind === 'enum') return enumArrayConversions(column);
    if (column.kind === 'datetime') return datetimeArrayConversions(column, dialect);
    if (!/cube|json/.test(typeName(plain))) return {};
  }
  const fits = dialect.values.shapeTest?.(plain) ?? structureTest(plain);
  const write: Convert = (value) => (fits?.(value) === false ? undefined : driver.preparePersistentValue(value, plain));
  // A JSON array must not be taken for a PostgreSQL array, nor the reverse.
  const jsonArray = column.kind === 'json' && column.meta.isArray;
  return {
    read: plain.isArray && typeName(plain) === 'cube' ? readCubes : (raw) => driver.prepareHydratedValue(raw, plain),
    write: jsonArray ? (items) => (items as unknown[]).map(write) : write,
  };
}

/**
 * A transformer that parses text, as into an integer, throws on a value that the column cannot hold. This gives
 * `undefined` then. One that writes text or bytes may fail for other reasons, such as a missing key, which stay errors.
 */
function refusing(to: Convert, { kind }: ValueType): Convert {
  const parses = !/^(string|text|binary|json)$/.test(kind);
  return (value) => {
    try {
      return to(value) ?? null;
    } catch (error) {
      if (parses && typeof value === 'string' && !(error instanceof APIException)) return undefined;
      throw error;
    }
  };
}

function buildCodec(type: Omit<SqlType, 'codec'>, conversions: Conversions, transformer?: Transformer): Codec {
  const { read, readForPlainRow = read, write = (value) => value } = conversions;
  const isUtcDate = type.kind === 'date' && (type.meta as { utc?: boolean } | undefined)?.utc === true;
  const parse: Convert = type.isArray
    ? (value) => (Array.isArray(value) ? value : undefined)
    : (value) => parseValue(type, isUtcDate && types.isDate(value) ? value.toJSON()?.slice(0, 10) : value);
  const writeStored: Convert = (value) => {
    if (value === null) return null;
    const parsed = type.kind === 'json' && !type.isArray ? value : parse(value);
    return parsed === undefined ? undefined : write(parsed);
  };
  const skipNull = (convert?: Convert) => convert && ((raw: unknown) => (raw === null ? null : convert(raw)));
  const to = transformer && refusing(transformer.to, type);
  const identity = (value: unknown): string => {
    const stored = to ? (to(value) ?? value) : value;
    if (typeof stored === 'number') return String(stored);
    const parsed = parse(stored) ?? stored;
    if (typeof parsed !== 'object') return String(parsed);
    return types.isUint8Array(parsed) ? Buffer.from(parsed).toString('hex') : JSON.stringify(parsed);
  };
  if (!transformer || !to) {
    return {
      read: skipNull(read),
      readForPlainRow: skipNull(readForPlainRow),
      write: writeStored,
      writeStored,
      identity,
    };
  }
  const readStored = skipNull(read) ?? ((raw) => raw);
  const from: Convert = (raw) => transformer.from(readStored(raw));
  return {
    read: from,
    readForPlainRow: from,
    write: (value) => {
      const stored = to(value);
      return stored === undefined ? undefined : writeStored(stored);
    },
    writeStored,
    identity,
  };
}

export function columnCodec(
  column: ColumnType,
  dialect: Dialect,
  dataSource: DataSource,
  transformer: Transformer | undefined,
): Codec {
  if (column.kind === 'datetime' && !column.isArray && dialect.values.spellings)
    return buildCodec(column, textDatetimeConversions(column, dialect, dataSource), transformer);
  const scalar = column.isArray ? undefined : scalarConversions(column, dialect, column);
  return buildCodec(column, scalar ?? driverConversions(column, dialect, dataSource), transformer);
}

/** The type of a value that a query computes. With `other`, values pass as the driver gives and takes them. */
export function computedType(dialect: Dialect, kind: ValueType['kind'], scale?: number): SqlType {
  const type = { kind, scale, isArray: false, range: kind === 'integer' ? SAFE_INTEGERS : undefined };
  return { ...type, codec: buildCodec(type, scalarConversions(type, dialect) ?? {}) };
}

/** The type of a computed length of time. As in Django, it is an interval where there are those, and else microseconds. */
export function durationType(dialect: Dialect): SqlType {
  const { intervals } = dialect.functions;
  const type = computedType(dialect, 'duration');
  const read: Convert = (raw) => {
    if (!intervals) return new Duration({ microseconds: raw as string });
    return typeof raw === 'string' ? parseDuration(raw) : new Duration({ microseconds: lengthOf(raw as object) });
  };
  const write: Convert = (value) => {
    const given = typeof value === 'string' ? parseDuration(value) : value;
    if (!(given instanceof Duration)) return undefined;
    // No two dates lie this far apart, and a longer one would overflow.
    const microseconds = Decimal.max(-1e18, Decimal.min(1e18, String(given.totalMicroseconds))).toFixed();
    return intervals ? new Duration({ microseconds }).toPostgres() : dialect.values.exactNumber(microseconds);
  };
  return { ...type, codec: buildCodec(type, { read, write }) };
}

/** The type of one item of a PostgreSQL array. */
export function itemType(dialect: Dialect, { kind, scale, range, enumValues, meta }: SqlType): SqlType {
  const item = meta && (Object.create(meta, { isArray: { value: false } }) as ColumnMetadata);
  const type = { kind, scale, range, enumValues, meta: item, isArray: false };
  const otherwise: Conversions = kind === 'enum' ? { read: (raw) => parseValue(type, raw) ?? raw } : {};
  return { ...type, codec: buildCodec(type, scalarConversions(type, dialect) ?? otherwise) };
}
