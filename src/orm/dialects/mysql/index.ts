import { Decimal } from 'decimal.js';
import type { DataSource } from 'typeorm';
import { fastPaths } from '../../../core/fast-paths.js';
import type { Transform } from '../../lookups.js';
import { integerBits, typeName } from '../../values/column-kind.js';
import { formatStored, localZone, type StoredZone } from '../../values/datetimes.js';
import { holdsJsonText } from '../../values/json.js';
import type { SqlType } from '../../values/sql-type.js';
import { isWkt } from '../../values/structured-values.js';
import {
  isSocketError,
  type Dialect,
  type DriverError,
  type Failure,
  type FailureKind,
  type Result,
} from '../dialect.js';
import { likePattern } from '../sql-text.js';
import { checkCursorValue, sortTerm, standardExpressions, WAITING } from '../standard.js';
import { mysqlFunctions } from './functions.js';
import { CHARACTER_SET_ERRORS, comparand, SERVER_TIME, widenedParameters } from './parameters.js';
import { mysqlPools } from './pools.js';
import { isLongText, sortedPart, sortKey, weightsOf, weightsOfParameter, withRoomToSort } from './sorting.js';
import { zoneConversions } from './zone-shifts.js';

type Answer = unknown[][] | { affectedRows: number; insertId: number | string };

interface Connection {
  query(options: object, values: unknown[], callback: (error: Error | null, answer: Answer) => void): void;
}

interface MysqlOptions {
  timezone?: string;
  extra?: { timezone?: string };
  legacySpatialSupport?: boolean;
  enableQueryTimeout?: boolean;
  maxQueryExecutionTime?: number;
}

/** MySQL compares a quoted number as a double, so these are written bare. */
class ExactNumber {
  private readonly digits: string;

  constructor(text: string) {
    this.digits = new Decimal(text).toFixed();
  }

  toSqlString(): string {
    return this.digits;
  }

  toJSON(): string {
    return this.digits;
  }
}

/** MySQL has a number for each way in which a pattern can be wrong or take too long. */
const REGEX_ERRORS = [...Array.from({ length: 16 }, (_, index) => 3685 + index), 3887, 3900];

const SPATIAL_ERRORS = [3037, 3616, 3617, 3643];
const ERROR_NUMBERS: Record<FailureKind, number[]> = {
  unique: [1062, 1586],
  foreignKey: [1216, 1452],
  protected: [1217, 1451],
  notNull: [1048, 1364],
  check: [3819, 4025],
  invalidValue: [
    ...[1139, 1264, 1265, 1292, 1366, 1367, 1406, 1416, 1525, 1690, 3140, 3141, 3157],
    ...CHARACTER_SET_ERRORS,
    ...REGEX_ERRORS,
    ...SPATIAL_ERRORS,
  ],
  conflict: [1020, 1205, 1213, 3572],
  unavailable: [1040, 1047, 1053, 1203, 1290, 1317, 1836, 1927, 1969, 3024, 4031],
};
const FAILURES = new Map(
  Object.entries(ERROR_NUMBERS).flatMap(([kind, numbers]) => numbers.map((errno) => [errno, kind as FailureKind])),
);

const PARTS: Partial<Record<Transform, (sql: string) => string>> = {
  iso_year: (sql) => `(YEARWEEK(${sql}, 3) DIV 100)`,
  week: (sql) => `WEEK(${sql}, 3)`,
  week_day: (sql) => `DAYOFWEEK(${sql})`,
  iso_week_day: (sql) => `(WEEKDAY(${sql}) + 1)`,
};

const DEADLOCK = 1213;
const ASSIGN_AT_ONCE = `SET STATEMENT sql_mode = CONCAT(@@sql_mode, ',SIMULTANEOUS_ASSIGNMENT') FOR `;
const SESSION_ISOLATION = "SHOW SESSION VARIABLES WHERE Variable_name IN ('transaction_isolation', 'tx_isolation')";

function classify(error: DriverError): Failure | undefined {
  const { message, errno = 0, code = '' } = error;
  if (error.fatal || isSocketError(error) || code.startsWith('PROTOCOL_')) return { kind: 'unavailable' };
  const kind = FAILURES.get(errno);
  if (kind === 'unique') return { kind, constraint: /for key '(?:[^']*\.)?([^']*)'$/.exec(message)?.[1] };
  if (kind === 'foreignKey') {
    const [, table, columns] = /\.`([^`]*)`, CONSTRAINT .* FOREIGN KEY \(`(.*?)`\)/.exec(message) ?? [];
    return { kind, table, columns: columns?.split('`, `') };
  }
  const column =
    /(?:[Cc]olumn|Field) (?:`[^`]*`\.)*['`]([^'`]*)['`] (?:at row \d+|cannot be null|doesn't have.*)$/.exec(
      message,
    )?.[1];
  return kind && { kind, columns: column === undefined ? undefined : [column] };
}

function zoneOf({ timezone, extra }: MysqlOptions): StoredZone {
  const name = extra?.timezone ?? timezone ?? 'local';
  const [, sign, hours, minutes] = /^([ +-])(\d\d):(\d\d)$/.exec(name) ?? [];
  if (sign) return (Number(hours) * 60 + Number(minutes)) * (sign === '-' ? -1 : 1);
  return name === 'local' ? localZone() : 0;
}

function send(connection: Connection, sql: string, values: unknown[], timeout: number | undefined): Promise<Result> {
  const query = {
    sql: withRoomToSort(sql),
    timeout,
    rowsAsArray: true,
    dateStrings: true,
    supportBigNumbers: true,
    bigNumberStrings: true,
  };
  return new Promise((resolve, reject) => {
    connection.query(query, values, (error, answer) => {
      const widened = error && widenedParameters(error, values);
      if (widened) resolve(send(connection, sql, widened, timeout));
      else if (error) reject(error);
      else if (Array.isArray(answer)) resolve({ rows: answer, affected: answer.length });
      else resolve({ rows: [], affected: answer.affectedRows, insertId: answer.insertId });
    });
  });
}

export function mysqlDialect(dataSource: DataSource): Dialect {
  const { driver } = dataSource;
  const options = dataSource.options as MysqlOptions;
  const zone = zoneOf(options);
  const timeout = options.enableQueryTimeout ? options.maxQueryExecutionTime : undefined;
  const spatialPrefix = options.legacySpatialSupport ? '' : 'ST_';
  const isSpatial = ({ meta }: SqlType) => meta !== undefined && driver.spatialTypes.includes(meta.type);
  const { inZone, fromZone } = zoneConversions(zone);
  return {
    values: {
      limits: (meta, kind) => ({
        length: /string|varchar/.test(typeName(meta)) ? 255 : undefined,
        // MySQL makes a bare `decimal` one of ten whole digits, and rounds to that without an error.
        precision: kind === 'decimal' ? 10 : undefined,
        range: meta.unsigned ? [0n, 2n ** integerBits(meta, kind) - 1n] : undefined,
      }),
      kinds: { bit: 'binary' },
      shapeTest: ({ type }) => (driver.spatialTypes.includes(type) ? isWkt : undefined),
      storedZone: () => zone,
      serverTime: () => SERVER_TIME,
      formatDatetime: formatStored,
      exactNumber: (text) => new ExactNumber(text),
      comparand,
      list: (values, type) => values.map((value) => comparand(value, type)),
      fromCursor: (value, type) => checkCursorValue(value, type, (text) => new ExactNumber(text)),
    },
    expressions: {
      ...standardExpressions,
      select(sql, type) {
        if (holdsJsonText(type.meta)) return `CAST(${sql} AS CHAR)`;
        return isSpatial(type) ? `${spatialPrefix}AsText(${sql})` : sql;
      },
      store(parameter, column) {
        if (!isSpatial(column)) return parameter;
        const { srid } = column.meta;
        const shape = `${spatialPrefix}GeomFromText(${parameter}${srid === undefined ? '' : `, ${srid}`})`;
        // MariaDB makes NULL of text that it cannot read. The column refuses what is no shape.
        return `IFNULL(${shape}, IF(${parameter} IS NULL, NULL, x'00'))`;
      },
      comparable: (sql) => sql,
      position(sql, type) {
        if (isLongText(type)) {
          const parameter = (mark: string) => weightsOfParameter(mark, sql, type);
          return { select: sortedPart(sql, type), compare: weightsOf(sql, type), parameter };
        }
        const { kind, meta } = type;
        // An ENUM sorts by its place in the list, and a FLOAT is printed with fewer digits than it has.
        const native = kind === 'enum' && /enum|set/.test(String(meta?.type));
        const same = native ? `(${sql} + 0)` : sql;
        return { select: kind === 'float' ? `(${sql} + 0e0)` : same, compare: same };
      },
      inList: (sql, parameter) => `${sql} IN (${parameter})`,
      asText: (sql, { kind }) => (kind === 'string' || kind === 'text' ? sql : `CAST(${sql} AS CHAR)`),
      matchText: (value, match) => ({
        value: likePattern(value, match),
        sql: (text, parameter) =>
          match.ignoreCase
            ? `UPPER(${text}) LIKE UPPER(${parameter}) ESCAPE '!'`
            : `CONVERT(${text} USING utf8mb4) COLLATE utf8mb4_bin LIKE ${parameter} ESCAPE '!'`,
      }),
      matchRegex: (pattern, ignoreCase) => ({
        value: `${ignoreCase ? '(?i)' : '(?-i)'}${pattern}`,
        sql: (text, parameter) => `${text} REGEXP ${parameter}`,
      }),
      inZone: (sql, _meta, name) => inZone(sql, name),
      datePart: (sql, part) => PARTS[part]?.(sql) ?? `${part.toUpperCase()}(${sql})`,
      // MariaDB rounds the average of integers and decimals to four more places.
      aggregate: (fn, sql, type, distinct) =>
        standardExpressions.aggregate(fn, fn === 'AVG' ? `${sql} + 0e0` : sql, type, distinct),
    },
    functions: mysqlFunctions(fromZone),
    clauses: {
      nullsAreLargest: false,
      noLimit: '18446744073709551615',
      indexesOr: true,
      hidesWrittenTable: true,
      sealsDerivedTables: dataSource.options.type === 'mariadb',
      assignsInTurn: { atOnce: dataSource.options.type === 'mariadb' ? ASSIGN_AT_ONCE : undefined },
      returns: (statement) =>
        statement === 'insert' && fastPaths.returningRows && driver.isReturningSqlSupported('insert'),
      keyStepQuery: 'SELECT @@auto_increment_increment',
      sortTerm(sql, type, descending, nulls) {
        const key = sortKey(sql, type);
        return (nulls ? `${sortTerm(`${key} IS NULL`, nulls === 'FIRST')}, ` : '') + sortTerm(key, descending);
      },
      lock: (mode) =>
        mode === 'latest' ? ' LOCK IN SHARE MODE' : ` FOR UPDATE${mode === 'write' ? '' : WAITING[mode]}`,
      missingValue: () => 'DEFAULT',
      skipDuplicates: (column) => `ON DUPLICATE KEY UPDATE ${column} = ${column}`,
      updateBeside(table, assignments, { alias, columns, rows }) {
        // The empty first part names the columns, and gives the keys the collation of the table's.
        const names = columns.map(({ name, like, isKey }) => `${isKey ? like : 'NULL'} AS ${name}`).join(', ');
        const list = [`${names} FROM ${table} WHERE FALSE`, ...rows].join(' UNION ALL SELECT ');
        return `UPDATE ${table}, (SELECT ${list}) ${alias} SET ${assignments}`;
      },
    },
    transactions: {
      isAbortedBy: (error) => error?.errno === DEADLOCK,
      isolation: {
        // The default level would read an older snapshot, and its locks on the gaps between rows would make writes to
        // different parents deadlock.
        forWrites: 'READ COMMITTED',
        current: async (ask, declared) => declared ?? (await ask(SESSION_ISOLATION))?.Value,
        begin: (level) => [`SET TRANSACTION ISOLATION LEVEL ${level}`, 'START TRANSACTION'],
      },
    },
    driver: {
      // mysql2 writes values into the text, so the real limit is max_allowed_packet.
      maxParameters: 10_000,
      placeholder: () => '?',
      run: (connection, { sql }, values) => send(connection as Connection, sql, values, timeout),
      classify,
      pools: mysqlPools(dataSource),
    },
  };
}
