import type { Transform } from '../lookups.js';
import type { IsolationLevel } from '../types.js';
import type { ColumnKind } from '../values/column-kind.js';
import type { StoredZone } from '../values/datetimes.js';
import type { ColumnType, SqlType } from '../values/sql-type.js';
import type { ColumnMetadata, Row } from '../values/typeorm-metadata.js';
import type { FunctionWriter, TextMatch } from './functions.js';
import type { Pools } from './pools.js';

export type { TextMatch };

/** SQL that is ready to run, with the driver's placeholders. */
export interface Statement {
  readonly sql: string;
  /** For each placeholder, the index of its value. */
  readonly slots: readonly number[];
  /** The values of the slots below 0, which are those of the request's row scopes. */
  readonly scopeValues?: ReadonlyMap<number, unknown>;
  /** Set when the server is to keep it prepared. */
  readonly name?: string | undefined;
}

export interface Result {
  readonly rows: unknown[][];
  readonly affected: number;
  readonly insertId?: number | string | undefined;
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
  /** The index of the parameter that was refused. */
  readonly parameter?: number | undefined;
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

/** How a sort value is selected for a cursor, and how it is compared with the one from a cursor. */
export interface PositionSql {
  readonly select: string;
  readonly compare: string;
  /** Set if the parameter needs the same treatment as `compare`. */
  readonly parameter?: (parameter: string) => string;
}

/**
 * The first three are `selectForUpdate()`'s. `write` keeps other writers out but lets rows refer to these, and `latest`
 * only reads the newest rows in place of the transaction's snapshot.
 */
export type LockMode = 'wait' | 'nowait' | 'skipLocked' | 'write' | 'latest';
export type AggregateFunction = 'COUNT' | 'SUM' | 'AVG' | 'MIN' | 'MAX';

/** All that differs between the databases. Arguments named `sql` and `parameter` are SQL text. */
export interface Dialect {
  readonly values: ValueRules;
  readonly expressions: ExpressionWriter;
  readonly functions: FunctionWriter;
  readonly clauses: ClauseWriter;
  readonly transactions: TransactionRules;
  readonly driver: Driver;
}

/** How the database holds values, and how its driver takes them. */
export interface ValueRules {
  readonly hasBooleans?: boolean;
  readonly hasArrays?: boolean;
  /** Whether it keeps a decimal as a double and checks no precision, so that the library must. */
  readonly lacksDecimals?: boolean;
  /** The kinds of the types whose names mean something else on other databases. */
  readonly kinds?: Readonly<Partial<Record<string, ColumnKind>>>;
  /** For a spatial column, the test that a value must pass before the database is given it. */
  shapeTest?(meta: ColumnMetadata): ((value: unknown) => boolean) | undefined;
  /** Why the library would not read the column as TypeORM does, and the fix. */
  disagreement?(meta: ColumnMetadata): string | undefined;
  /** The limits that it sets on a column, where they are not those of the column's type in standard SQL. */
  limits?(meta: ColumnMetadata, kind: ColumnKind): Partial<Pick<ColumnType, 'length' | 'precision' | 'range'>>;
  /** The zone of a stored datetime that has no offset. A computed value has no `meta`. */
  storedZone(meta: ColumnMetadata | undefined): StoredZone;
  formatDatetime(date: Date, zone: StoredZone): string;
  /** A parameter that stands for the server's wall clock, if the column has no zone and so may differ from the app's. */
  serverTime?(meta: ColumnMetadata): unknown;
  /** Set if datetimes and times are compared as text. It gives the first and the last text that stand for one instant. */
  spellings?(stored: string): { shortest: string; longest: string };
  /** A parameter for a big integer or a decimal that reaches the database unrounded. */
  exactNumber(text: string): unknown;
  /** Set if a stored value needs another form to be compared with a value of this type. */
  comparand?(stored: unknown, type: SqlType): unknown;
  /** A parameter for a list of values, which `inList()` reads. The SQL is the same for any length. */
  list(values: unknown[], type: SqlType): unknown;
  /** A parameter for a sort value from a client's cursor, or `undefined` if no row could have given that value. */
  fromCursor(value: unknown, type: SqlType): unknown;
}

export interface ExpressionWriter {
  /** A value as it is selected, so that the driver gives it unrounded. */
  select(sql: string, type: SqlType): string;
  /** A parameter as it is written to a column. */
  store(parameter: string, column: ColumnType): string;
  /** A value in a form that can be compared and sorted. */
  comparable(sql: string, type: SqlType): string;
  /** A value in a form whose comparison agrees with ORDER BY, and which survives a trip through a cursor. */
  position(sql: string, type: SqlType): PositionSql;
  inList(sql: string, parameter: string, type: SqlType): string;
  /** A parameter that is a number of any size or precision. */
  anyNumber(parameter: string): string;
  /** Set if the parameter of a LIMIT is better not left bare. */
  rowCount?(parameter: string): string;
  /** The same for a parameter that a primary or a foreign key must equal. */
  key?(parameter: string): string;
  asText(sql: string, type: SqlType): string;
  matchText(value: string, match: TextMatch): TextTest;
  matchRegex(pattern: string, ignoreCase: boolean): TextTest;
  /** TypeORM's `Like()` and `ILike()`, whose pattern the developer writes. A backslash escapes the next character. */
  like(sql: string, parameter: string): string;
  ilike(sql: string, parameter: string): string;
  /** TypeORM's find operators on arrays and JSON, such as `arrayContains`. Missing if the database has none. */
  containment?(operator: string, sql: string, parameter: string): string;
  /** A stored datetime as the wall clock of a zone shows it. */
  inZone(sql: string, meta: ColumnMetadata | undefined, zone: string): string;
  datePart(sql: string, part: Transform): string;
  aggregate(fn: AggregateFunction, sql: string, type: SqlType, distinct: boolean): string;
  /** Set if reading a relation's rows into one cell of JSON is faster than a second query. */
  readonly jsonRows?: {
    /** A column as an item of a row, or `undefined` if JSON would not give the value that the driver gives. */
    item(sql: string, column: ColumnType): string | undefined;
    /** A link's key as the related row's is compared with it, so that one row's few links are looked up one by one. */
    linkKey(this: void, sql: string, column: ColumnType): string;
    /** The text of an array of rows, or `undefined` for too many items. `rest` is the SELECT from its FROM on. */
    array(items: readonly string[], rest: string): string | undefined;
  };
  /** Whether the table that the parameter names has a trigger. Set if an INSERT may check its own foreign keys. */
  hasTrigger?(parameter: string): string;
}

/** Rows of parameters, as a table of their own in a statement. */
export interface RowList {
  readonly alias: string;
  /** Each with the name of the table's column whose values it holds. */
  readonly columns: readonly { readonly name: string; readonly like: string; readonly isKey: boolean }[];
  /** The cells of each row, joined by commas. */
  readonly rows: readonly string[];
}

export interface ClauseWriter {
  /** Whether NULL sorts after every value. */
  readonly nullsAreLargest: boolean;
  /** The LIMIT that allows every row, for an OFFSET to follow. */
  readonly noLimit: string;
  /** Whether a page is read faster with its total as one more cell than with a second statement. */
  readonly inlinesCount?: boolean;
  /** Whether it reads an OR of ranges from an index. Otherwise a keyset page needs a row comparison or a UNION. */
  readonly indexesOr?: boolean;
  /** Whether a subquery can read the table that is being written only through a derived table. */
  readonly hidesWrittenTable?: boolean;
  /** Whether a derived table cannot refer to a row of the queries around it. */
  readonly sealsDerivedTables?: boolean;
  /** Set if an assignment of an UPDATE sees those before it. `atOnce` goes before the statement to stop that, if anything can. */
  readonly assignsInTurn?: { readonly atOnce: string | undefined };
  /** Whether an INSERT, and an UPDATE, can give rows back. */
  returns(statement: 'insert' | 'update'): boolean;
  /** Where an INSERT cannot, the query for the distance between the keys that one statement generates. */
  readonly keyStepQuery?: string;
  /** A term of ORDER BY. `nulls` is given only if they must not come where the database would put them. */
  sortTerm(sql: string, type: SqlType, descending: boolean, nulls: 'FIRST' | 'LAST' | undefined): string;
  /** The end of a SELECT that locks the rows of the table with this alias. */
  lock(mode: LockMode, alias: string): string;
  /** What stands in a multi-row INSERT for a value that one row lacks. */
  missingValue(column: ColumnType): string;
  /** The end of an INSERT that skips the rows that exist. `column` is any one of the table's. */
  skipDuplicates(column: string): string;
  /** An UPDATE, up to its WHERE, of a table beside a list of rows. */
  updateBeside(table: string, assignments: string, list: RowList): string;
}

export interface TransactionRules {
  /** Whether the database has given up the open transaction at this error. Other errors come as `undefined`. */
  isAbortedBy(error: DriverError | undefined): boolean;
  /** Missing if every transaction is serializable. */
  readonly isolation?: {
    /** The level for a transaction that reads after it has waited for a lock, if the default will not do. */
    readonly forWrites?: IsolationLevel;
    /** The open transaction's level, in the database's spelling. `ask` gives the first row of a query. */
    current(ask: (sql: string) => Promise<Row | undefined>, declared: IsolationLevel | undefined): Promise<unknown>;
    begin(level: IsolationLevel): string[];
  };
}

/** What is used of pg, mysql2 or better-sqlite3. Each has either `pools` or a `single` connection. */
export interface Driver {
  /** The most parameters to put in one statement. */
  readonly maxParameters: number;
  /** Whether the server can keep a statement prepared under its `name`. */
  readonly preparesByName?: boolean;
  /** The placeholder of a statement's parameter, counted from 1. */
  placeholder(position: number): string;
  /** `mayRetry` says that no transaction is open, so a statement that fails has changed nothing. */
  run(connection: unknown, statement: Statement, parameters: unknown[], mayRetry: boolean): Result | Promise<Result>;
  classify(error: DriverError): Failure | undefined;
  readonly pools?: Pools;
  readonly single?: SingleConnection;
  readonly schemas?: Schemas;
}

/** For a database in which each tenant can have a schema. */
export interface Schemas {
  /** Takes a schema and a list of tables, and gives the `name` of each that is there. */
  readonly tablesQuery: string;
  /** Makes a connection from the pool find tables in the visitor's schema first. Without a visitor, it undoes that. */
  enter(connection: unknown, visitor: { readonly schema: string | undefined } | undefined): Promise<void>;
  schemaOf(connection: unknown): string | undefined;
}

export interface SingleConnection {
  /** Rolls back the open transaction, if there is one, without TypeORM and its subscribers. */
  rollBack(): void;
  /** What to send in place of one of TypeORM's statements. */
  rewrite(sql: string): string;
}

const SOCKET_ERRORS =
  /^(ECONNREFUSED|ECONNRESET|ECONNABORTED|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN)$/;

export function isSocketError({ code }: DriverError): boolean {
  return SOCKET_ERRORS.test(code ?? '');
}

/** The driver's own error from inside TypeORM's or the library's, or `undefined` for any other error. */
export function driverErrorOf(error: unknown): DriverError | undefined {
  const { driverError, cause } = Object(error) as { driverError?: DriverError; cause?: unknown };
  return driverError ?? (cause === undefined ? undefined : driverErrorOf(cause));
}
