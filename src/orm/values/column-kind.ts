import type { ColumnMetadata } from './typeorm-metadata.js';

/** What a column holds, whatever the database calls it. `string` has a length, and `text` has none. */
export type ColumnKind =
  | 'boolean'
  | 'integer'
  | 'bigint'
  | 'float'
  | 'decimal'
  | 'string'
  | 'text'
  | 'uuid'
  | 'enum'
  | 'date'
  | 'time'
  | 'datetime'
  | 'duration'
  | 'ip'
  | 'json'
  | 'binary'
  | 'other';

const TYPES: Record<Exclude<ColumnKind, 'other'>, string> = {
  boolean: 'boolean, bool',
  integer: 'number, int, integer, int2, int4, tinyint, smallint, mediumint, year',
  bigint: 'bigint, int8, unsigned big int',
  float: 'float, float4, float8, real, double, double precision',
  decimal: 'decimal, numeric, dec, fixed',
  string:
    'string, varchar, character varying, varying character, char, character, nchar, nvarchar, national char, ' +
    'national varchar, native character, citext, ltree, cidr, macaddr, macaddr8, money, bit varying, varbit',
  text: 'text, tinytext, mediumtext, longtext, clob, xml, simple-array',
  uuid: 'uuid',
  enum: 'enum, simple-enum, set',
  date: 'date',
  time: 'time, timetz, time with time zone, time without time zone',
  datetime: 'datetime, timestamp, timestamptz, timestamp with time zone, timestamp without time zone',
  duration: 'interval',
  ip: 'inet, inet4, inet6',
  json: 'json, jsonb, simple-json',
  binary: 'buffer, uint8array, bytea, blob, tinyblob, mediumblob, longblob, binary, varbinary',
};

const KINDS = new Map(
  Object.entries(TYPES).flatMap(([kind, types]) => types.split(', ').map((type) => [type, kind as ColumnKind])),
);

const INTEGER_BITS: Record<string, number> = { tinyint: 8, smallint: 16, int2: 16, year: 16, mediumint: 24 };

/** The column's type in lower case, also where it was given as a constructor such as `Number`. */
export function typeName({ type }: ColumnMetadata): string {
  if (typeof type !== 'function') return String(type).toLowerCase();
  return type.name === 'Date' ? 'datetime' : type.name.toLowerCase();
}

const PROPERTY_KINDS = new Map<unknown, ColumnKind>([
  ['String', 'text'],
  ['Number', 'float'],
  ['Boolean', 'boolean'],
  ['Date', 'datetime'],
]);

/** A `@ViewColumn()` has no type but its property's. */
function kindOfProperty({ target, propertyName, transformer }: ColumnMetadata): ColumnKind {
  if (typeof target !== 'function' || transformer) return 'other';
  const declared = Reflect.getMetadata('design:type', target.prototype as object, propertyName) as { name?: string };
  return PROPERTY_KINDS.get(declared?.name) ?? 'other';
}

export function kindOf(meta: ColumnMetadata): ColumnKind {
  if (meta.generationStrategy === 'uuid') return 'uuid';
  if (!meta.type) return kindOfProperty(meta);
  const type = typeName(meta);
  if (type === 'hstore') return meta.hstoreType === 'object' ? 'json' : 'text';
  const kind = KINDS.get(type) ?? 'other';
  return meta.enum && (kind === 'string' || kind === 'text') && type !== 'simple-array' ? 'enum' : kind;
}

export const SAFE_INTEGERS = [BigInt(Number.MIN_SAFE_INTEGER), BigInt(Number.MAX_SAFE_INTEGER)] as const;

export function integerBits(meta: ColumnMetadata, kind: ColumnKind): bigint {
  return BigInt(kind === 'bigint' ? 64 : (INTEGER_BITS[typeName(meta)] ?? 32));
}

/** The least and the greatest value of an integer column in standard SQL. */
export function integerRange(meta: ColumnMetadata, kind: ColumnKind): [bigint, bigint] {
  const half = 2n ** (integerBits(meta, kind) - 1n);
  return [meta.unsigned ? 0n : -half, half - 1n];
}
