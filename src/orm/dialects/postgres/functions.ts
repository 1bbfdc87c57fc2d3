import { typeName, type ColumnKind } from '../../values/column-kind.js';
import { processZone } from '../../values/datetimes.js';
import type { ColumnMetadata } from '../../values/typeorm-metadata.js';
import { concatWithBars, isWhole, likeParts, type FunctionWriter, type SearchedColumn } from '../functions.js';
import { literal } from '../sql-text.js';

const TYPES: Partial<Record<ColumnKind, string>> = {
  boolean: 'boolean',
  integer: 'bigint',
  bigint: 'bigint',
  float: 'double precision',
  decimal: 'numeric',
  string: 'text',
  text: 'text',
  date: 'date',
  time: 'time',
  datetime: 'timestamptz',
  duration: 'interval',
};

export function hasZone(meta: ColumnMetadata | undefined): boolean {
  return !meta || /^(timestamptz|timestamp with time zone)$/.test(typeName(meta));
}

const numeric = (sql: string) => `CAST(${sql} AS numeric)`;
const jsonb = (sql: string) => `CAST(${sql} AS jsonb)`;
const jsonText = (json: string) => `(${json} #>> '{}')`;
const ifJsonIs = (type: string, json: string, value: string) =>
  `CASE WHEN jsonb_typeof(${json}) = '${type}' THEN ${value} END`;

/** It is written into the SQL, since an index on `to_tsvector()` serves only a constant configuration. */
const inConfig = (config: string | undefined) => (config === undefined ? '' : `${literal(config)}, `);
const searchQuery = (query: string, config: string | undefined) => `plainto_tsquery(${inConfig(config)}${query})`;

function searchVector({ sql, type: { meta } }: SearchedColumn, config: string | undefined): string {
  return meta && typeName(meta) === 'tsvector' ? sql : `to_tsvector(${inConfig(config)}COALESCE(${sql}, ''))`;
}

export const postgresFunctions: FunctionWriter = {
  typed(parameter, { kind, meta }, like) {
    const name = TYPES[kind];
    // An enum or a timestamp without a zone takes its type from a value beside it, in a branch that is never taken.
    if (like && meta && (!name || kind === 'datetime' || kind === 'string'))
      return `CASE WHEN FALSE THEN ${like()} ELSE ${parameter} END`;
    return name ? `CAST(${parameter} AS ${name})` : parameter;
  },
  cast(sql, from, to) {
    if (to.kind === 'boolean') return /^(string|text)$/.test(from.kind) ? `CAST(${sql} AS boolean)` : `(${sql} <> 0)`;
    const value = from.kind === 'boolean' ? `CAST(${sql} AS integer)` : sql;
    if (to.kind === 'decimal' && to.scale !== undefined) return `ROUND(${numeric(value)}, ${to.scale})`;
    // A double would be rounded half to even, and text with a fraction refused.
    return `CAST(${isWhole(to) && !isWhole(from) ? numeric(value) : value} AS ${TYPES[to.kind]})`;
  },
  // The sum of big integers is a numeric, which would keep the fraction.
  divide: (left, right, type) => (isWhole(type) ? `DIV(${left}, ${right})` : `(${left} / ${right})`),
  mod: (left, right, type) => (isWhole(type) ? `MOD(${left}, ${right})` : `MOD(${numeric(left)}, ${numeric(right)})`),
  // The server would convert by the session's zone, and a timestamp without one is in that of the process.
  storedLike: (sql, from, to) =>
    hasZone(from.meta) === hasZone(to.meta) ? sql : `(${sql} AT TIME ZONE ${literal(processZone())})`,
  concat: concatWithBars,
  lower: (sql) => `LOWER(${sql})`,
  upper: (sql) => `UPPER(${sql})`,
  length: (sql) => `CAST(LENGTH(${sql}) AS bigint)`,
  truncate: (sql, unit, kind) =>
    kind === 'date'
      ? `CAST(DATE_TRUNC('${unit}', CAST(${sql} AS timestamp)) AS date)`
      : `DATE_TRUNC('${unit}', ${sql})`,
  shift: (sql, amount, kind) =>
    kind === 'date' ? `(${sql} + CAST(${amount} AS integer))` : `(${sql} + ${amount} * INTERVAL '1 microsecond')`,
  midnight: (sql) => `CAST(${sql} AS timestamp)`,
  difference: (end, start) => `(${end} - ${start})`,
  intervals: {
    fromMicroseconds: (sql) => `(${sql} * INTERVAL '1 microsecond')`,
    toMicroseconds: (sql) => `CAST(EXTRACT(EPOCH FROM ${sql}) * 1000000 AS bigint)`,
  },
  joinedItem: (sql, index) => `SPLIT_PART(${sql}, ',', ${index + 1})`,
  fromZone: (sql, zone) => `(${sql} AT TIME ZONE ${literal(zone)})`,
  arrayAggregate(sql, { kind }, order) {
    const item = /^(integer|float|boolean)$/.test(kind) ? sql : `CAST(${sql} AS text)`;
    return `CAST(json_agg(${item} ORDER BY ${order}) FILTER (WHERE ${sql} IS NOT NULL) AS text)`;
  },
  matchComputed(text, sought, match) {
    const fold = (sql: string) => (match.ignoreCase ? `UPPER(${sql})` : sql);
    return `${fold(text)} LIKE ${fold(concatWithBars(likeParts(sought, match)))} ESCAPE '!'`;
  },
  unaccent: (sql) => `unaccent(${sql})`,
  unaccentSupport: {
    query: `SELECT 1 WHERE to_regprocedure('unaccent(text)') IS NOT NULL`,
    fix: 'Run CREATE EXTENSION unaccent in the database.',
  },
  json: {
    value: jsonb,
    parameter: jsonb,
    path: (keys) => keys.map(String),
    at: (json, path) => `(${json} #> CAST(${path} AS text[]))`,
    text: jsonText,
    string: (json) => ifJsonIs('string', json, jsonText(json)),
    number: (json) => ifJsonIs('number', json, numeric(json)),
    length: (json) => ifJsonIs('array', json, `CAST(jsonb_array_length(${json}) AS bigint)`),
    equals: (json, other) => `${json} = ${other}`,
    contains: (json, part) => `${json} @> ${part}`,
  },
  fullText: {
    query: (text) => text,
    matches: (column, query, config) => `${searchVector(column, config)} @@ ${searchQuery(query, config)}`,
    rank(columns, query, config) {
      const vector = concatWithBars(columns.map((column) => `COALESCE(${searchVector(column, config)}, '')`));
      return `CAST(ts_rank(${vector}, ${searchQuery(query, config)}) AS double precision)`;
    },
  },
};
