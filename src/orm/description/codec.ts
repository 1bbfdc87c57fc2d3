import { types } from 'node:util';
import { Decimal } from 'decimal.js';
import type { DataSource, ValueTransformer } from 'typeorm';
import { fastPaths } from '../../core/fast-paths.js';
import { writeJson } from '../../http/renderers/json-writer.js';
import type { Dialect } from '../dialects/dialect.js';
import { SAFE_INTEGERS, typeName } from '../values/column-kind.js';
import { parseStored, printStored } from '../values/datetimes.js';
import { holdsJsonText, parseStoredJson } from '../values/json.js';
import { parseValue, type ValueType } from '../values/parse-value.js';
import type { Codec, ColumnType, Convert, SqlType } from '../values/sql-type.js';
import type { ColumnMetadata } from '../values/typeorm-metadata.js';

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

function datetimeConversions({ values }: Dialect, meta: ColumnMetadata | undefined): Conversions {
  const zone = values.storedZone(meta);
  const unreadable = (text: string) => (text.startsWith('0000') ? null : text);
  return {
    read: (raw) => (typeof raw === 'string' ? (parseStored(raw, zone) ?? unreadable(raw)) : new Date(raw as number)),
    readForPlainRow: (raw) =>
      typeof raw === 'string' ? (printStored(raw, zone) ?? unreadable(raw)) : new Date(raw as number),
    write: (date) => values.formatDatetime(date as Date, zone),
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

/** TypeORM splits such an array at every comma, also inside a value, so it is selected as an array of text. */
function enumArrayConversions(column: ColumnType): Conversions {
  return { read: (items) => (items as unknown[]).map((item) => parseValue(column, item) ?? item) };
}

/** Enums, lists and each database's own types are converted by TypeORM's driver. */
function driverConversions(column: ColumnType, dialect: Dialect, { driver }: DataSource): Conversions {
  if (holdsJsonText(column.meta)) return { read: parseStoredJson, write: (value) => writeJson(value) };
  const plain = Object.create(column.meta, { transformer: { value: undefined } }) as ColumnMetadata;
  if (column.meta.isArray && dialect.values.hasArrays) {
    if (column.kind === 'enum') return enumArrayConversions(column);
    if (!/cube|json/.test(typeName(plain))) return {};
  }
  const write: Convert = (value) => driver.preparePersistentValue(value, plain);
  // A JSON array must not be taken for a PostgreSQL array, nor the reverse.
  const jsonArray = column.kind === 'json' && column.meta.isArray;
  return {
    read: (raw) => driver.prepareHydratedValue(raw, plain),
    write: jsonArray ? (items) => (items as unknown[]).map(write) : write,
  };
}

function buildCodec(type: Omit<SqlType, 'codec'>, conversions: Conversions, transformers: ValueTransformer[]): Codec {
  const { read, readForPlainRow = read, write = (value) => value } = conversions;
  const parse: Convert = type.isArray
    ? (value) => (Array.isArray(value) ? value : undefined)
    : (value) => parseValue(type, value);
  const writeStored: Convert = (value) => {
    if (value === null) return null;
    const parsed = type.kind === 'json' && !type.isArray ? value : parse(value);
    return parsed === undefined ? undefined : write(parsed);
  };
  const to: Convert = (value) => transformers.reduce((result, transformer) => transformer.to(result), value);
  const skipNull = (convert?: Convert) => convert && ((raw: unknown) => (raw === null ? null : convert(raw)));
  const identity = (value: unknown): string => {
    const stored = transformers.length > 0 ? to(value) : value;
    if (typeof stored === 'number') return String(stored);
    const parsed = parse(stored) ?? stored;
    if (typeof parsed !== 'object') return String(parsed);
    return types.isUint8Array(parsed) ? Buffer.from(parsed).toString('hex') : JSON.stringify(parsed);
  };
  if (transformers.length === 0) {
    return {
      read: skipNull(read),
      readForPlainRow: skipNull(readForPlainRow),
      write: writeStored,
      writeStored,
      identity,
    };
  }
  const readStored = skipNull(read) ?? ((raw) => raw);
  const from: Convert = (raw) =>
    transformers.reduceRight((result, transformer) => transformer.from(result), readStored(raw));
  return { read: from, readForPlainRow: from, write: (value) => writeStored(to(value) ?? null), writeStored, identity };
}

export function columnCodec(column: ColumnType, dialect: Dialect, dataSource: DataSource): Codec {
  const { meta } = column;
  const scalar = column.isArray ? undefined : scalarConversions(column, dialect, column);
  const transformers = meta.transformer ? [meta.transformer].flat() : [];
  return buildCodec(column, scalar ?? driverConversions(column, dialect, dataSource), transformers);
}

/** The type of a value that a query computes. With `other`, values pass as the driver gives and takes them. */
export function computedType(dialect: Dialect, kind: ValueType['kind'], scale?: number): SqlType {
  const type = { kind, scale, isArray: false, range: kind === 'integer' ? SAFE_INTEGERS : undefined };
  return { ...type, codec: buildCodec(type, scalarConversions(type, dialect) ?? {}, []) };
}
