import type { Transform } from '../../conditions.js';
import { typeName } from '../../values/column-kind.js';
import type { Column } from '../../description/column.js';
import type { SqlType } from '../../description/codec.js';
import { localZone, processZone } from '../../values/datetimes.js';
import {
  isSocketError,
  likePattern,
  literal,
  type Dialect,
  type DriverError,
  type Failure,
  type FailureKind,
} from '../dialect.js';
import { holdsJsonText } from '../../values/json.js';
import type { PostgresClient } from './query.js';
import { PostgresSession } from './session.js';

const FAILURES: Record<string, FailureKind> = {
  '23505': 'unique',
  '23503': 'foreignKey',
  '23001': 'protected',
  '23502': 'notNull',
  '23514': 'check',
  '23P01': 'check',
  '54000': 'invalidValue', // Too large for an index.
  '40001': 'conflict',
  '40P01': 'conflict',
  '55P03': 'conflict',
  '25006': 'unavailable', // The primary has become a standby.
};
const CLASSES: Record<string, FailureKind> = {
  '22': 'invalidValue',
  '08': 'unavailable',
  '53': 'unavailable',
  '57': 'unavailable',
};
const LOST = /^(Connection terminated|Client has encountered a connection error|Client was closed|Query read timeout)/;

const PARTS: Partial<Record<Transform, string>> = { iso_year: 'ISOYEAR', week_day: 'DOW', iso_week_day: 'ISODOW' };

function classify(error: DriverError): Failure | undefined {
  const { code = '', message, table, column, constraint, detail = '' } = error;
  if (isSocketError(error) || LOST.test(message)) return { kind: 'unavailable' };
  // Types such as tsvector and ltree refuse a parameter with the code of a syntax error in the statement.
  if (code === '42601' && /portal .*parameter \$\d/.test(error.where ?? '')) return { kind: 'invalidValue' };
  const kind = FAILURES[code] ?? CLASSES[code.slice(0, 2)];
  if (!kind) return undefined;
  if (kind === 'foreignKey' && message.startsWith('update or delete')) return { kind: 'protected', table };
  const listed = /^[^(]*\((.*?)\)=\(/s.exec(detail)?.[1]?.split(', ');
  const columns = column ? [column] : listed?.map((name) => name.replace(/^"(.*)"$/s, '$1').replaceAll('""', '"'));
  return { kind, table, columns, constraint };
}

function hasZone(column: Column | undefined): boolean {
  return !column || /^(timestamptz|timestamp with time zone)$/.test(typeName(column.meta));
}

function sqlTypeName({ meta }: SqlType): string {
  return meta ? typeName(meta) : '';
}

function isSpatial(type: SqlType): boolean {
  return /^(geometry|geography)$/.test(sqlTypeName(type));
}

function comparable(sql: string, type: SqlType): string {
  return sqlTypeName(type) === 'json' && !type.isArray ? `CAST(${sql} AS jsonb)` : sql;
}

export function postgresDialect(): Dialect {
  const sessions = new WeakMap<object, PostgresSession>();
  return {
    name: 'postgres',
    maxParameters: 32_000,
    nullsAreLargest: true,
    noLimit: 'ALL',
    returns: () => true,
    run(connection, statement, values, mayRetry) {
      const client = connection as PostgresClient;
      let session = sessions.get(client);
      if (!session) sessions.set(client, (session = new PostgresSession(client)));
      return session.run(statement, values, mayRetry);
    },
    classify,
    // Like pg, and so like TypeORM's repositories, this takes a timestamp without a zone for the process's local time.
    storedZone: (column) => (hasZone(column) ? 0 : localZone()),
    exactNumber: (text) => text,
    list: (values) => values,
    select(sql, type) {
      if (isSpatial(type)) return `CAST(ST_AsGeoJSON(${sql}) AS json)`;
      if (holdsJsonText(type.meta)) return `CAST(${sql} AS text)`;
      const lossy = type.meta?.isArray && /^(decimal|date|enum)$/.test(type.kind);
      return lossy ? `CAST(${sql} AS text[])` : sql;
    },
    store(parameter, column) {
      if (!isSpatial(column)) return parameter;
      const shape = `ST_GeomFromGeoJSON(${parameter})`;
      const { srid } = column.meta;
      return `CAST(${srid === undefined ? shape : `ST_SetSRID(${shape}, ${srid})`} AS ${sqlTypeName(column)})`;
    },
    missingValue: () => 'DEFAULT',
    comparable,
    position(sql, type) {
      const parsed = type.isArray || /^(json|other|duration|binary|float)$/.test(type.kind);
      return { select: parsed ? `CAST(${sql} AS text)` : sql, compare: comparable(sql, type) };
    },
    inList: (sql, parameter) => `${sql} = ANY(${parameter})`,
    anyNumber: (parameter) => `CAST(${parameter} AS numeric)`,
    asText(sql, type) {
      if (type.kind === 'ip' && !type.isArray) return `HOST(${sql})`;
      return /^(string|text|varchar|character varying)$/.test(sqlTypeName(type)) && !type.isArray
        ? sql
        : `CAST(${sql} AS text)`;
    },
    matchText: (value, match) => ({
      value: likePattern(value, match),
      sql: (text, parameter) => `${text} ${match.ignoreCase ? 'ILIKE' : 'LIKE'} ${parameter} ESCAPE '!'`,
    }),
    matchRegex: (value, ignoreCase) => ({
      value,
      sql: (text, parameter) => `${text} ${ignoreCase ? '~*' : '~'} ${parameter}`,
    }),
    inZone(sql, column, zone) {
      const instant = hasZone(column) ? sql : `(${sql} AT TIME ZONE ${literal(processZone())})`;
      return `(${instant} AT TIME ZONE ${literal(zone)})`;
    },
    datePart(sql, part) {
      if (part === 'date' || part === 'time') return `CAST(${sql} AS ${part})`;
      const number = `CAST(FLOOR(EXTRACT(${PARTS[part] ?? part.toUpperCase()} FROM ${sql})) AS bigint)`;
      return part === 'week_day' ? `(${number} + 1)` : number;
    },
  };
}
