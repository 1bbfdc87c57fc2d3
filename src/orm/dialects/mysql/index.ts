import { Decimal } from 'decimal.js';
import type { DataSource } from 'typeorm';
import { fastPaths } from '../../../core/fast-paths.js';
import type { Transform } from '../../lookups.js';
import { integerBits, typeName } from '../../values/column-kind.js';
import { formatStored, localZone, type StoredZone } from '../../values/datetimes.js';
import { holdsJsonText } from '../../values/json.js';
import type { SqlType } from '../../values/sql-type.js';
import { isSocketError, type Dialect, type DriverError, type Failure, type FailureKind } from '../dialect.js';
import { likePattern } from '../sql-text.js';
import { checkCursorValue, sortTerm, standardExpressions, WAITING } from '../standard.js';
import { mysqlPools } from './pools.js';
import { isLongText, sortedPart, sortKey, weightsOf, weightsOfParameter, withRoomToSort } from './sorting.js';
import { zoneShifts, type ZoneShifts } from './zone-shifts.js';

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

const ERROR_NUMBERS: Record<FailureKind, number[]> = {
  unique: [1062, 1586],
  foreignKey: [1216, 1452],
  protected: [1217, 1451],
  notNull: [1048, 1364],
  check: [3819, 4025],
  invalidValue: [
    1139, 1264, 1265, 1267, 1270, 1271, 1292, 1366, 1367, 1406, 1416, 1690, 3140, 3685, 3688, 3691, 3696, 3699,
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
const SESSION_ISOLATION = "SHOW SESSION VARIABLES WHERE Variable_name IN ('transaction_isolation', 'tx_isolation')";
/** What `TO_SECONDS()` gives for the start of 1970. */
const EPOCH = 62_167_219_200;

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

export function mysqlDialect(dataSource: DataSource): Dialect {
  const { driver } = dataSource;
  const options = dataSource.options as MysqlOptions;
  const zone = zoneOf(options);
  const timeout = options.enableQueryTimeout ? options.maxQueryExecutionTime : undefined;
  const spatialPrefix = options.legacySpatialSupport ? '' : 'ST_';
  const isSpatial = ({ meta }: SqlType) => meta !== undefined && driver.spatialTypes.includes(meta.type);
  const shiftsByZone = new Map<string, ZoneShifts>();
  return {
    values: {
      limits: (meta, kind) => ({
        length: /string|varchar/.test(typeName(meta)) ? 255 : undefined,
        // MySQL makes a bare `decimal` one of ten whole digits, and rounds to that without an error.
        precision: kind === 'decimal' ? 10 : undefined,
        range: meta.unsigned ? [0n, 2n ** integerBits(meta, kind) - 1n] : undefined,
      }),
      storedZone: () => zone,
      formatDatetime: formatStored,
      exactNumber: (text) => new ExactNumber(text),
      list: (values) => values,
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
        return `${spatialPrefix}GeomFromText(${parameter}${srid === undefined ? '' : `, ${srid}`})`;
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
            ? `LOWER(${text}) LIKE LOWER(${parameter}) ESCAPE '!'`
            : `CONVERT(${text} USING utf8mb4) COLLATE utf8mb4_bin LIKE ${parameter} ESCAPE '!'`,
      }),
      matchRegex: (pattern, ignoreCase) => ({
        value: `${ignoreCase ? '(?i)' : '(?-i)'}${pattern}`,
        sql: (text, parameter) => `${text} REGEXP ${parameter}`,
      }),
      // CONVERT_TZ() gives NULL on a server whose time zone tables are empty, as they are by default.
      inZone(sql, _meta, name) {
        if (zone === 0 && name === 'UTC') return sql;
        if (!shiftsByZone.has(name)) shiftsByZone.set(name, zoneShifts(zone, name));
        const { starts, minutes } = shiftsByZone.get(name) as ZoneShifts;
        const period = `INTERVAL(TO_SECONDS(${sql}) - ${EPOCH}, ${starts.join(', ')}) + 1`;
        return `DATE_ADD(${sql}, INTERVAL ${starts.length > 0 ? `ELT(${period}, ${minutes.join(', ')})` : minutes[0]} MINUTE)`;
      },
      datePart: (sql, part) => PARTS[part]?.(sql) ?? `${part.toUpperCase()}(${sql})`,
      // MariaDB rounds the average of integers and decimals to four more places.
      aggregate: (fn, sql, type, distinct) =>
        fn === 'AVG' ? `AVG(${sql} + 0e0)` : standardExpressions.aggregate(fn, sql, type, distinct),
    },
    clauses: {
      nullsAreLargest: false,
      noLimit: '18446744073709551615',
      indexesOr: true,
      hidesWrittenTable: true,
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
      run: (connection, { sql }, values) =>
        new Promise((resolve, reject) => {
          const query = {
            sql: withRoomToSort(sql),
            timeout,
            rowsAsArray: true,
            dateStrings: true,
            supportBigNumbers: true,
            bigNumberStrings: true,
          };
          (connection as Connection).query(query, values, (error, answer) => {
            if (error) reject(error);
            else if (Array.isArray(answer)) resolve({ rows: answer, affected: answer.length });
            else resolve({ rows: [], affected: answer.affectedRows, insertId: answer.insertId });
          });
        }),
      classify,
      pools: mysqlPools(dataSource),
    },
  };
}
