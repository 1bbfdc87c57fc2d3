import { types } from 'node:util';
import { LRUCache } from 'lru-cache';
import { DateTime } from 'luxon';
import { RE2JS } from 're2js';
import type { DataSource } from 'typeorm';
import { fastPaths } from '../../../core/fast-paths.js';
import { microsecondDigits } from '../../../core/microseconds.js';
import { requireMembers } from '../../internals.js';
import type { Transform } from '../../lookups.js';
import { SAFE_INTEGERS } from '../../values/column-kind.js';
import { formatStored, parseStored } from '../../values/datetimes.js';
import type { SqlType } from '../../values/sql-type.js';
import type { Dialect, DriverError, ExpressionWriter, Failure, FailureKind, TextTest } from '../dialect.js';
import { likePattern, literal } from '../sql-text.js';
import { checkCursorValue, sortTerm, standardExpressions } from '../standard.js';
import { SQLITE_FUNCTIONS, sqliteFunctions } from './functions.js';

interface Prepared {
  readonly reader: boolean;
  raw(): Prepared;
  all(parameters: unknown[]): unknown[][];
  run(parameters: unknown[]): { changes: number };
}

interface Connection {
  readonly inTransaction: boolean;
  exec(sql: string): void;
  prepare(sql: string): Prepared;
  function(name: string, options: object, implementation: (...args: never[]) => unknown): void;
}

const FAILURES: Record<string, FailureKind> = {
  CONSTRAINT_UNIQUE: 'unique',
  CONSTRAINT_PRIMARYKEY: 'unique',
  CONSTRAINT_ROWID: 'unique',
  CONSTRAINT_FOREIGNKEY: 'foreignKey',
  CONSTRAINT_NOTNULL: 'notNull',
  CONSTRAINT_DATATYPE: 'invalidValue',
  CONSTRAINT: 'check',
  MISMATCH: 'invalidValue',
  TOOBIG: 'invalidValue',
  BUSY: 'conflict',
  LOCKED: 'conflict',
  FULL: 'unavailable',
  IOERR: 'unavailable',
  CANTOPEN: 'unavailable',
};

const FORMATS: Partial<Record<Transform, string>> = {
  year: 'Y',
  iso_year: 'G',
  month: 'm',
  week: 'V',
  day: 'd',
  iso_week_day: 'u',
  hour: 'H',
  minute: 'M',
  second: 'S',
};

function classify({ code = '', message }: DriverError): Failure | undefined {
  if (/^(error parsing regexp|LIKE or GLOB pattern too complex)/.test(message)) return { kind: 'invalidValue' };
  if (message === 'The database connection is not open') return { kind: 'unavailable' };
  // ON DELETE RESTRICT reports itself as a trigger.
  if (message === 'FOREIGN KEY constraint failed') return { kind: 'foreignKey' };
  const name = code.replace('SQLITE_', '');
  const kind = FAILURES[name] ?? FAILURES[name.split('_')[0] as string];
  if (kind !== 'unique' && kind !== 'notNull') return kind && { kind };
  const names = message
    .slice(message.indexOf(': ') + 2)
    .split(', ')
    .map((qualified) => qualified.split('.'));
  return { kind, table: names[0]?.[0], columns: names.map((parts) => parts.at(-1) as string) };
}

/** Upper case letter by letter, as the other databases have it: `ß` stays one character, which `_` can match. */
function upperCase(text: string): string {
  const whole = text.toUpperCase();
  if (whole.length === text.length) return whole;
  return Array.from(text, (letter) =>
    letter.toUpperCase().length === letter.length ? letter.toUpperCase() : letter,
  ).join('');
}

/** SQLite has no regular expressions or time zones, and knows the case of ASCII letters only. */
function addFunctions(connection: Connection): void {
  const patterns = new LRUCache<string, RE2JS>({ max: 50, memoMethod: (pattern) => RE2JS.compile(pattern) });
  const add = (name: string, implementation: (text: string, ...rest: never[]) => unknown) =>
    connection.function(name, { deterministic: true, varargs: true }, (value: unknown, ...rest: never[]) =>
      value === null ? null : implementation(String(value), ...rest),
    );
  for (const [name, implementation] of Object.entries(SQLITE_FUNCTIONS)) add(name, implementation);
  add('drf_upper', upperCase);
  // A pattern that backtracks would stop the whole process, so this engine takes linear time.
  add('drf_regexp', (text, pattern: string | null) =>
    pattern === null ? null : Number(patterns.memo(pattern).matcher(text).find()),
  );
  add('drf_in_zone', (text, zone: string) => {
    const date = parseStored(text, 0);
    return date ? DateTime.fromJSDate(date, { zone }).toISO({ includeOffset: false }) + microsecondDigits(date) : null;
  });
  // SQLite's own functions stop at milliseconds.
  add('drf_time', (text) => {
    const date = parseStored(text, 0);
    return date ? formatStored(date, 0).slice(11).padEnd(15, '0').replace('.000000', '') : null;
  });
}

/** better-sqlite3 binds every number as a double, which a text column would store as `1.0`. */
function bindable(value: unknown): unknown {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : value;
  if (typeof value === 'boolean') return BigInt(value);
  return types.isDate(value) ? formatStored(value, 0) : value;
}

function jsonItem(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  return JSON.stringify(types.isUint8Array(value) ? Buffer.from(value).toString('hex') : value);
}

function exactNumber(text: string): number | bigint {
  const number = Number(text);
  const whole = /^([+-]?\d+)(\.0*)?$/.exec(text)?.[1];
  if (Number.isSafeInteger(number) || whole === undefined) return number;
  return BigInt.asIntN(64, BigInt(whole)) === BigInt(whole) ? BigInt(whole) : number;
}

function comparable(sql: string, { meta }: SqlType): string {
  return meta?.type === 'jsonb' ? `json(${sql})` : sql;
}

/**
 * The first and the last way, in text order, in which SQLite may hold one instant or time: with up to 6 decimals, and a
 * time also without its seconds.
 */
function spellings(stored: string): { shortest: string; longest: string } {
  const minute = /^(\d\d:\d\d)(:00(\.0*)?)?$/.exec(stored)?.[1];
  if (minute) return { shortest: minute, longest: `${minute}:00.000000` };
  const [, seconds, decimals = ''] = /^(.*:\d\d:\d\d)(?:\.(\d*?)0*)?$/.exec(stored) ?? [];
  if (!seconds) return { shortest: stored, longest: stored };
  return { shortest: decimals ? `${seconds}.${decimals}` : seconds, longest: `${seconds}.${decimals.padEnd(6, '0')}` };
}

/** Each way between those two. TypeORM writes three decimals, and Django six or none. */
function everySpelling(stored: unknown): string[] {
  const { shortest, longest } = spellings(stored as string);
  const all = [];
  for (let length = shortest.length; length <= longest.length; length++) all.push(longest.slice(0, length));
  return all.filter((text) => !/(\.|:\d?)$/.test(text));
}

export function sqliteDialect({ driver, options, isInitialized }: DataSource): Dialect {
  if (isInitialized) requireMembers('TypeORM', 'driver', driver, { databaseConnection: 'object' });
  const opened = () => (driver as unknown as { databaseConnection: Connection }).databaseConnection;
  const statements = new WeakMap<Connection, LRUCache<string, Prepared>>();
  const prepare = (connection: Connection, sql: string): Prepared => {
    let cache = statements.get(connection);
    if (!cache) {
      addFunctions(connection);
      statements.set(connection, (cache = new LRUCache({ max: 500 })));
    }
    const known = cache.get(sql);
    if (known && fastPaths.preparedSqliteStatements) return known;
    const prepared = connection.prepare(sql);
    cache.set(sql, prepared.reader ? prepared.raw() : prepared);
    return prepared;
  };
  // This adds the functions now, since a builder from `toQueryBuilder()` may be the first to call them.
  if (opened()) prepare(opened(), 'SELECT 1');
  const select: ExpressionWriter['select'] = (sql, { kind, meta }) =>
    kind === 'bigint' ? `CAST(${sql} AS TEXT)` : meta?.type === 'jsonb' ? `json(${sql})` : sql;
  return {
    values: {
      lacksDecimals: true,
      // Every SQLite integer has 64 bits, of which a JavaScript number holds 53.
      limits: ({ unsigned }, kind) =>
        kind === 'integer' ? { range: [unsigned ? 0n : SAFE_INTEGERS[0], SAFE_INTEGERS[1]] } : {},
      storedZone: () => 0,
      formatDatetime: formatStored,
      spellings,
      exactNumber,
      list(values, { kind }) {
        return `[${(kind === 'datetime' || kind === 'time' ? values.flatMap(everySpelling) : values).map(jsonItem).join()}]`;
      },
      fromCursor: (value, type) => checkCursorValue(value, type, typeof value === 'number' ? Number : exactNumber),
    },
    expressions: {
      ...standardExpressions,
      // SQLite compiles a statement again for each run if its planner has looked at a bound value. It looks at a bare
      // LIMIT, and after ANALYZE at what an indexed column is compared with.
      rowCount: (parameter) => `${parameter} + 0`,
      key: (parameter) => `+${parameter}`,
      select,
      store(parameter, { meta, kind, precision }) {
        if (kind === 'datetime' && (precision ?? 6) <= 3) return `substr(${parameter}, 1, 23)`;
        return meta.type === 'jsonb' ? `jsonb(${parameter})` : parameter;
      },
      comparable,
      position: (sql, type) => ({
        select: select(sql, type),
        compare: type.kind === 'bigint' ? sql : select(sql, type),
      }),
      inList: (sql, parameter, { kind }) =>
        `${sql} IN (SELECT ${kind === 'binary' ? 'unhex(value)' : 'value'} FROM json_each(${parameter}))`,
      asText: (sql, { kind, scale }) =>
        kind === 'decimal' && scale ? `IIF(${sql} IS NULL, NULL, printf('%.${scale}f', ${sql}))` : sql,
      matchText(value, match) {
        if (!match.ignoreCase) {
          const glob = `${match.before ? '*' : ''}${value.replace(/[*?[]/g, '[$&]')}${match.after ? '*' : ''}`;
          return { value: glob, sql: (text, parameter) => `${text} GLOB ${parameter}` };
        }
        const pattern = likePattern(value, match);
        const like = (variant: string, fold: (text: string) => string): TextTest => ({
          variant,
          value: upperCase(pattern),
          sql: (text, parameter) => `${fold(text)} LIKE ${parameter} ESCAPE '!'`,
        });
        if (!/^[ -~]*$/.test(value)) return like('unicode', (text) => `drf_upper(${text})`);
        // Two other letters have an ASCII capital. SQLite replaces them faster than it calls JavaScript.
        if (/[is]/i.test(value)) return like('dotless', (text) => `replace(replace(${text}, 'ı', 'I'), 'ſ', 'S')`);
        return like('', (text) => text);
      },
      like: (sql, parameter) => `${sql} LIKE ${parameter} ESCAPE '\\'`,
      ilike: (sql, parameter) => `drf_upper(${sql}) LIKE drf_upper(${parameter}) ESCAPE '\\'`,
      matchRegex: (pattern, ignoreCase) => ({
        value: ignoreCase ? `(?i)${pattern}` : pattern,
        sql: (text, parameter) => `drf_regexp(${text}, ${parameter})`,
      }),
      inZone: (sql, _meta, zone) => (zone === 'UTC' ? sql : `drf_in_zone(${sql}, ${literal(zone)})`),
      datePart(sql, part) {
        if (part === 'date') return `date(${sql})`;
        if (part === 'time') return `drf_time(${sql})`;
        const number = (format?: string) => `CAST(strftime('%${format}', ${sql}) AS INTEGER)`;
        if (part === 'quarter') return `((${number('m')} + 2) / 3)`;
        return part === 'week_day' ? `(${number('w')} + 1)` : number(FORMATS[part]);
      },
    },
    functions: sqliteFunctions,
    clauses: {
      nullsAreLargest: false,
      noLimit: '-1',
      returns: (statement) => statement === 'insert' || fastPaths.returningRows,
      sortTerm: (sql, type, descending, nulls) => sortTerm(comparable(sql, type), descending, nulls),
      // A transaction already has the whole database to itself.
      lock: () => '',
      missingValue: ({ meta }) => (meta.default === undefined ? 'NULL' : (driver.normalizeDefault(meta) ?? 'NULL')),
      skipDuplicates: () => 'ON CONFLICT DO NOTHING',
      updateBeside(table, assignments, { alias, columns, rows }) {
        const names = columns.map(({ name }, index) => `column${index + 1} AS ${name}`).join(', ');
        return `UPDATE ${table} SET ${assignments} FROM (SELECT ${names} FROM (VALUES (${rows.join('), (')}))) ${alias}`;
      },
    },
    transactions: {
      // SQLite rolls back by itself at a full disk or the like.
      isAbortedBy: () => !opened().inTransaction,
    },
    driver: {
      maxParameters: 32_000,
      placeholder: () => '?',
      run(connection, { sql }, values) {
        const prepared = prepare(connection as Connection, sql);
        if (!prepared.reader) return { rows: [], affected: prepared.run(values.map(bindable)).changes };
        const rows = prepared.all(values.map(bindable));
        return { rows, affected: rows.length };
      },
      classify,
      single: {
        rollBack: () => void (opened().inTransaction && opened().exec('ROLLBACK')),
        // A transaction that reads first cannot wait for another process's write lock later, so it takes the lock at once.
        rewrite: (sql) =>
          sql === 'BEGIN TRANSACTION' && !(options as { readonly?: boolean }).readonly ? 'BEGIN IMMEDIATE' : sql,
      },
    },
  };
}
