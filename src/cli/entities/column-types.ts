import type { TableColumn } from 'typeorm';
import { type ColumnKind, kindOf } from '../../orm/values/column-kind.js';
import type { ColumnMetadata } from '../../orm/values/typeorm-metadata.js';
import { quote } from '../code/syntax.js';
import type { Options, Planning } from './plan.js';

const SHORT_NAMES: Record<string, string> = {
  'character varying': 'varchar',
  'timestamp with time zone': 'timestamptz',
  'timestamp without time zone': 'timestamp',
  'time with time zone': 'timetz',
  'time without time zone': 'time',
};

const PROPERTY_TYPES: Partial<Record<ColumnKind, string>> = {
  boolean: 'boolean',
  integer: 'number',
  float: 'number',
  datetime: 'Date',
  duration: 'object',
  binary: 'Buffer',
  json: 'unknown',
  other: 'unknown',
};

export const kindOfColumn = (column: TableColumn) =>
  kindOf({ type: column.type, enum: column.enum } as unknown as ColumnMetadata);

export const isMysql = ({ dataSource }: Planning) => /^(mysql|mariadb)$/.test(dataSource.options.type);

/** Why the column cannot have a property, if so. */
export function columnProblem({ name, type }: TableColumn, planning: Planning): string | undefined {
  if (isMysql(planning) && name.startsWith('__') && name in {}) return 'mysql2 refuses its name';
  const known: unknown[] = planning.dataSource.driver.supportedDataTypes;
  return known.includes(type) || type === 'simple-json' ? undefined : `TypeORM does not know its type, ${type}`;
}

/** Django stores a `UUIDField` as `char(32)` where there is no type for it, and nothing else as that. */
export function isDjangoUuid({ type, length }: TableColumn, { django }: Planning): boolean {
  return !!django && (type === 'uuid' || (/^char(acter)?$/.test(type) && length === '32'));
}

/** The TypeScript type of the column's property. */
export function propertyType(column: TableColumn): string {
  const kind = kindOfColumn(column);
  const isText = /^(tsvector|tsquery)$|range$/.test(column.type);
  const item = column.enum?.map(quote).join(' | ') || (isText ? 'string' : (PROPERTY_TYPES[kind] ?? 'string'));
  const isList = column.isArray || column.type === 'set';
  const type = isList ? (column.enum ? `(${item})[]` : `${item}[]`) : item;
  return column.isNullable && !column.isPrimary && type !== 'unknown' ? `${type} | null` : type;
}

/** The options that say what the column holds. */
export function typeOptions(column: TableColumn, { dataSource, django }: Planning): Options {
  const isSqlite = dataSource.options.type === 'better-sqlite3';
  // MySQL reports a precision for every float, which is not one that was declared.
  const isBareFloat = /^(float|double)$/.test(column.type) && column.scale === undefined && !isSqlite;
  const precision = isBareFloat ? undefined : (column.precision ?? undefined);
  const takesLength = (dataSource.driver.withLengthColumnTypes as unknown[]).includes(column.type);
  return {
    type: column.enum && column.type === 'varchar' ? 'simple-enum' : (SHORT_NAMES[column.type] ?? column.type),
    length: (takesLength && Number(column.length)) || undefined,
    // With six decimals, the library writes a time as Django does.
    precision: django && isSqlite && column.type === 'datetime' ? 6 : precision,
    scale: column.scale ?? undefined,
    unsigned: column.unsigned || undefined,
    enum: column.enum,
    enumName: column.enumName,
    array: column.isArray || undefined,
    hstoreType: column.type === 'hstore' ? 'object' : undefined,
    spatialFeatureType: column.spatialFeatureType,
    srid: column.srid,
    charset: column.charset,
    collation: column.collation,
  };
}
