import type { DataSource } from 'typeorm';
import { fastPaths } from '../../../core/fast-paths.js';
import type { Transform } from '../../lookups.js';
import { kindOf, typeName } from '../../values/column-kind.js';
import { formatWithOffset, localZone, processZone } from '../../values/datetimes.js';
import { holdsJsonText } from '../../values/json.js';
import type { SqlType } from '../../values/sql-type.js';
import { isGeoJson } from '../../values/structured-values.js';
import type { ColumnMetadata } from '../../values/typeorm-metadata.js';
import {
  isSocketError,
  type Dialect,
  type DriverError,
  type ExpressionWriter,
  type Failure,
  type FailureKind,
} from '../dialect.js';
import { likePattern, literal } from '../sql-text.js';
import { sortTerm, standardExpressions, WAITING } from '../standard.js';
import { hasZone, postgresFunctions } from './functions.js';
import { postgresPools } from './pools.js';
import type { PostgresClient } from './query.js';
import { postgresSchemas } from './schemas.js';
import { PostgresSession } from './session.js';
import { givesDecimalsAsText, timestampZone } from './type-parsers.js';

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

const CONTAINMENT: Record<string, string> = {
  arrayContains: '@>',
  arrayContainedBy: '<@',
  arrayOverlap: '&&',
  jsonContains: '@>',
};
const PARTS: Partial<Record<Transform, string>> = { iso_year: 'ISOYEAR', week_day: 'DOW', iso_week_day: 'ISODOW' };

function classify(error: DriverError): Failure | undefined {
  const { code = '', message, table, column, constraint, detail = '' } = error;
  if (isSocketError(error) || LOST.test(message)) return { kind: 'unavailable' };
  const position = /portal .*?parameter \$(\d+)/.exec(error.where ?? '')?.[1];
  const parameter = position === undefined ? undefined : Number(position) - 1;
  // Types such as tsvector and hstore refuse a parameter with the code of a syntax error, or of an internal one.
  if (/^(42601|XX000)$/.test(code) && position) return { kind: 'invalidValue', parameter };
  const kind = FAILURES[code] ?? CLASSES[code.slice(0, 2)];
  if (!kind) return undefined;
  if (kind === 'foreignKey' && message.startsWith('update or delete')) return { kind: 'protected', table };
  const listed = /^[^(]*\((.*?)\)=\(/s.exec(detail)?.[1]?.split(', ');
  const columns = column ? [column] : listed?.map((name) => name.replace(/^"(.*)"$/s, '$1').replaceAll('""', '"'));
  return { kind, table, columns, constraint, parameter };
}

function sqlTypeName({ meta }: SqlType): string {
  return meta ? typeName(meta) : '';
}

const SPATIAL = /^(geometry|geography)$/;

function isSpatial(type: SqlType): boolean {
  return SPATIAL.test(sqlTypeName(type));
}

function comparable(sql: string, type: SqlType): string {
  return sqlTypeName(type) === 'json' && !type.isArray ? `CAST(${sql} AS jsonb)` : sql;
}

/** In JSON, these come out as the driver would give them. */
const SAME_IN_JSON = /^(boolean|integer|float|string|text|uuid|enum|time|ip)$/;
/** The driver gives these as the server prints them, which JSON would not. */
const PRINTED = /^(decimal|date|datetime)$/;
/** A PostgreSQL function takes no more arguments. */
const MOST_CELLS = 100;

const jsonRows = (dataSource: DataSource): ExpressionWriter['jsonRows'] => ({
  // The other types go through the driver's parsers, which an app can replace.
  item(sql, { kind, isArray, meta }) {
    if (isArray || meta.isVirtualProperty || !meta.type || typeName(meta) === 'hstore') return undefined;
    if (kind === 'decimal' && !givesDecimalsAsText(dataSource)) return undefined;
    if (PRINTED.test(kind)) return `CAST(${sql} AS text)`;
    return SAME_IN_JSON.test(kind) ? sql : undefined;
  },
  // An index serves this form too, but a hash join does not. That would scan a table of a thousand rows for three links.
  linkKey: (sql, { kind, isArray }) => (/^(integer|bigint|uuid)$/.test(kind) && !isArray ? `ANY(ARRAY[${sql}])` : sql),
  array: (items, rest) =>
    items.length > MOST_CELLS
      ? undefined
      : `CAST(array_to_json(ARRAY(SELECT json_build_array(${items.join(', ')}) ${rest})) AS text)`,
});

export function postgresDialect(dataSource: DataSource): Dialect {
  const schemas = postgresSchemas();
  const sessions = new WeakMap<object, PostgresSession>();
  // Like pg, and so like TypeORM's repositories, this takes a timestamp without a zone for the process's local time,
  // unless the app has given pg another parser. That one does not apply to arrays.
  const storedZone = (meta: ColumnMetadata | undefined) =>
    hasZone(meta) ? 0 : ((meta?.isArray ? undefined : timestampZone(dataSource)) ?? localZone());
  return {
    values: {
      hasBooleans: true,
      hasArrays: true,
      shapeTest: (meta) => (SPATIAL.test(typeName(meta)) ? isGeoJson : undefined),
      disagreement: (meta) =>
        kindOf(meta) === 'datetime' && !hasZone(meta) && !meta.isArray && timestampZone(dataSource) === undefined
          ? "the app's parser for timestamps (1114) gives no Date in the process's zone or at a fixed offset, so the " +
            "column is read as local time. Make it a 'timestamptz', or run the process in that zone."
          : undefined,
      storedZone,
      serverTime: (meta) => (hasZone(meta) ? undefined : 'now'),
      // PostgreSQL ignores the offset for a column without a zone. The table may have one though the entity does not say so.
      formatDatetime: formatWithOffset,
      exactNumber: (text) => text,
      list: (values) => values,
      // PostgreSQL refuses a bad value by itself, and its numbers include NaN and Infinity.
      fromCursor: (value) => value,
    },
    expressions: {
      select(sql, type) {
        if (isSpatial(type)) return `CAST(ST_AsGeoJSON(${sql}) AS json)`;
        if (holdsJsonText(type.meta)) return `CAST(${sql} AS text)`;
        const lossy = type.meta?.isArray && /^(decimal|date|datetime|enum)$/.test(type.kind);
        return lossy ? `CAST(${sql} AS text[])` : sql;
      },
      store(parameter, column) {
        if (!isSpatial(column)) return parameter;
        const shape = `ST_GeomFromGeoJSON(${parameter})`;
        const { srid } = column.meta;
        return `CAST(${srid === undefined ? shape : `ST_SetSRID(${shape}, ${srid})`} AS ${sqlTypeName(column)})`;
      },
      comparable,
      position(sql, type) {
        const parsed = type.isArray || /^(json|other|duration|binary|float)$/.test(type.kind);
        return { select: parsed ? `CAST(${sql} AS text)` : sql, compare: comparable(sql, type) };
      },
      inList: (sql, parameter) => `${sql} = ANY(${parameter})`,
      asText(sql, type) {
        if (type.kind === 'ip' && !type.isArray) return `HOST(${sql})`;
        return /^(string|text|varchar|character varying)$/.test(sqlTypeName(type)) && !type.isArray
          ? sql
          : `CAST(${sql} AS text)`;
      },
      // ILIKE compares lower case, in which σ and ς, or i and ı, differ. This is Django's SQL, so its indexes serve.
      matchText(value, match) {
        const fold = (sql: string) => (match.ignoreCase ? `UPPER(${sql})` : sql);
        if (!match.before && !match.after)
          return { value, sql: (text, parameter) => `${fold(text)} = ${fold(parameter)}` };
        return {
          value: likePattern(value, match),
          sql: (text, parameter) => `${fold(text)} LIKE ${fold(parameter)} ESCAPE '!'`,
        };
      },
      matchRegex: (value, ignoreCase) => ({
        value,
        sql: (text, parameter) => `${text} ${ignoreCase ? '~*' : '~'} ${parameter}`,
      }),
      inZone(sql, meta, zone) {
        const stored = storedZone(meta);
        const from = stored === 'local' ? literal(processZone()) : `INTERVAL '${stored} minutes'`;
        const instant = hasZone(meta) ? sql : `(${sql} AT TIME ZONE ${from})`;
        return `(${instant} AT TIME ZONE ${literal(zone)})`;
      },
      datePart(sql, part) {
        if (part === 'date' || part === 'time') return `CAST(${sql} AS ${part})`;
        const number = `CAST(FLOOR(EXTRACT(${PARTS[part] ?? part.toUpperCase()} FROM ${sql})) AS bigint)`;
        return part === 'week_day' ? `(${number} + 1)` : number;
      },
      anyNumber: (parameter) => `CAST(${parameter} AS numeric)`,
      like: standardExpressions.like,
      ilike: (sql, parameter) => `${sql} ILIKE ${parameter}`,
      containment: (operator, sql, parameter) =>
        `${operator === 'jsonContains' ? `CAST(${sql} AS jsonb)` : sql} ${CONTAINMENT[operator]} ${parameter}`,
      aggregate(fn, sql, type, distinct) {
        // PostgreSQL has no sum, least or greatest of booleans or UUIDs.
        const detour = fn !== 'COUNT' && { boolean: 'integer', uuid: 'text' }[type.kind as string];
        const result = standardExpressions.aggregate(fn, detour ? `CAST(${sql} AS ${detour})` : sql, type, distinct);
        return detour && (fn === 'MIN' || fn === 'MAX') ? `CAST(${result} AS ${type.kind})` : result;
      },
      jsonRows: jsonRows(dataSource),
      hasTrigger: (table) =>
        `EXISTS (SELECT 1 FROM pg_trigger WHERE tgrelid = ${table}::regclass AND NOT tgisinternal)`,
    },
    functions: postgresFunctions,
    clauses: {
      nullsAreLargest: true,
      noLimit: 'ALL',
      inlinesCount: true,
      returns: (statement) => statement === 'insert' || fastPaths.returningRows,
      sortTerm: (sql, type, descending, nulls) => sortTerm(comparable(sql, type), descending, nulls),
      lock(mode, alias) {
        // Each statement of an ordinary transaction sees the latest rows.
        if (mode === 'latest') return '';
        return mode === 'write' ? ` FOR NO KEY UPDATE OF ${alias}` : ` FOR UPDATE OF ${alias}${WAITING[mode]}`;
      },
      missingValue: () => 'DEFAULT',
      skipDuplicates: () => 'ON CONFLICT DO NOTHING',
      updateBeside(table, assignments, { alias, columns, rows }) {
        // A first row of NULLs gives the parameters the columns' types. They would be text otherwise.
        const typed = columns.map(({ like }) => `(SELECT ${like} FROM ${table} LIMIT 0)`).join(', ');
        const names = columns.map(({ name }) => name).join(', ');
        return `UPDATE ${table} SET ${assignments} FROM (VALUES (${typed}), (${rows.join('), (')})) ${alias} (${names})`;
      },
    },
    transactions: {
      isAbortedBy: (error) => error !== undefined,
      isolation: {
        current: async (ask) => (await ask('SHOW transaction_isolation'))?.transaction_isolation,
        begin: (level) => ['START TRANSACTION', `SET TRANSACTION ISOLATION LEVEL ${level}`],
      },
    },
    driver: {
      maxParameters: 32_000,
      preparesByName: true,
      placeholder: (position) => `$${position}`,
      run(connection, statement, values, mayRetry) {
        const client = connection as PostgresClient;
        let session = sessions.get(client);
        if (!session) sessions.set(client, (session = new PostgresSession(client)));
        // A prepared statement keeps the types of its parameters, and each schema has enum types of its own.
        return session.run(statement, values, mayRetry && schemas.schemaOf(client) === undefined);
      },
      classify,
      pools: postgresPools(dataSource),
      schemas,
    },
  };
}
