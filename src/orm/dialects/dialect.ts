import type { Transform } from '../conditions.js';
import type { Column } from '../description/column.js';
import type { SqlType } from '../description/codec.js';

export type DialectName = 'sqlite' | 'postgres' | 'mysql';

/** SQL that is ready to run, with the driver's placeholders. */
export interface Statement {
  readonly sql: string;
  /** For each placeholder, the index of its value. */
  readonly slots: readonly number[];
  /** Set when the server is to keep it prepared. */
  readonly name?: string | undefined;
}

export interface Result {
  readonly rows: unknown[][];
  readonly affected: number;
  readonly insertId?: number | string | undefined;
}

/** Where a text lookup lets other characters stand, and whether case matters. */
export interface TextMatch {
  readonly before: boolean;
  readonly after: boolean;
  readonly ignoreCase: boolean;
}

/** A test of some text against one parameter. */
export interface TextTest {
  /** Tells apart the tests that one lookup can become. */
  readonly variant?: string;
  readonly value: string;
  sql(text: string, parameter: string): string;
}

export type FailureKind =
  'unique' | 'foreignKey' | 'protected' | 'notNull' | 'check' | 'invalidValue' | 'conflict' | 'unavailable';

/** What a driver's error says, in the database's own names. */
export interface Failure {
  readonly kind: FailureKind;
  readonly table?: string | undefined;
  readonly columns?: readonly string[] | undefined;
  readonly constraint?: string | undefined;
}

/** The fields that pg, mysql2 and better-sqlite3 put on their errors. */
export interface DriverError {
  readonly message: string;
  readonly code?: string;
  readonly errno?: number;
  readonly fatal?: boolean;
  readonly table?: string;
  readonly column?: string;
  readonly constraint?: string;
  readonly detail?: string;
  readonly where?: string;
}

/** A sort value as a walk reads it, and as it compares it with one that it has read. */
export interface PositionSql {
  readonly select: string;
  readonly compare: string;
  /** Set if the parameter needs the same treatment as `compare`. */
  readonly parameter?: (parameter: string) => string;
}

/** All that differs between the databases. Arguments named `sql` and `parameter` are SQL text. */
export interface Dialect {
  readonly name: DialectName;
  /** The most parameters to put in one statement. */
  readonly maxParameters: number;
  /** Whether NULL sorts after every value. */
  readonly nullsAreLargest: boolean;
  /** Whether an INSERT, and an UPDATE, can give rows back. */
  returns(statement: 'insert' | 'update'): boolean;
  /** `mayRetry` says that no transaction is open, so a statement that fails has changed nothing. */
  run(connection: unknown, statement: Statement, parameters: unknown[], mayRetry: boolean): Result | Promise<Result>;
  classify(error: DriverError): Failure | undefined;

  /** The zone of a stored datetime that has no offset: minutes east of UTC, or the process's zone. */
  storedZone(column: Column | undefined): number | 'local';
  /** A parameter for a big integer or a decimal that reaches the database unrounded. */
  exactNumber(text: string): unknown;
  /** A parameter for a list of values, which `inList()` reads. The SQL is the same for any length. */
  list(values: unknown[], type: SqlType): unknown;

  /** A value as it is selected, so that the driver gives it unrounded. */
  select(sql: string, type: SqlType): string;
  /** A parameter as it is written to a column. */
  store(parameter: string, column: Column): string;
  /** What stands in a multi-row INSERT for a value that one row lacks. */
  missingValue(column: Column): string;
  /** A value in a form that can be compared and sorted. */
  comparable(sql: string, type: SqlType): string;
  /** What ORDER BY takes for a value, if that is not what `comparable()` gives. */
  sortKey?(sql: string, type: SqlType): string;
  /** A value in a form whose comparison agrees with ORDER BY, and which survives a trip through a cursor. */
  position(sql: string, type: SqlType): PositionSql;
  inList(sql: string, parameter: string, type: SqlType): string;
  /** A parameter that is a number of any size or precision. */
  anyNumber(parameter: string): string;
  asText(sql: string, type: SqlType): string;
  matchText(value: string, match: TextMatch): TextTest;
  matchRegex(pattern: string, ignoreCase: boolean): TextTest;
  /** A stored datetime as the wall clock of a zone shows it. */
  inZone(sql: string, column: Column | undefined, zone: string): string;
  datePart(sql: string, part: Transform): string;
  /** The LIMIT that allows every row, for an OFFSET to follow. */
  readonly noLimit: string;
}

/** A LIKE pattern for `ESCAPE '!'`. A backslash would mean something else in each database. */
export function likePattern(value: string, { before, after }: TextMatch): string {
  return `${before ? '%' : ''}${value.replace(/[!%_]/g, '!$&')}${after ? '%' : ''}`;
}

/** A string literal, for text from the entities or the settings. Values from requests are always parameters. */
export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

const SOCKET_ERRORS =
  /^(ECONNREFUSED|ECONNRESET|ECONNABORTED|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN)$/;

export function isSocketError({ code }: DriverError): boolean {
  return SOCKET_ERRORS.test(code ?? '');
}
