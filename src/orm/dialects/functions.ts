import type { TruncUnit } from '../lookups.js';
import type { SqlType } from '../values/sql-type.js';

/** Whether other characters may come before and after the text, and whether case matters. */
export interface TextMatch {
  readonly before: boolean;
  readonly after: boolean;
  readonly ignoreCase: boolean;
}

export type ArithmeticOperator = 'add' | 'subtract' | 'multiply' | 'divide' | 'mod';

/** As much of a type as a conversion needs. */
export type CastType = Pick<SqlType, 'kind' | 'scale'>;

/** The SQL of expressions and of the lookups on JSON and text, which gives the same values on every database. */
export interface FunctionWriter {
  /** A parameter whose type nothing around it tells. `like` gives the SQL of a value of that type, if there is one. */
  typed(parameter: string, type: SqlType, like?: () => string): string;
  /** To a number, a boolean or a date. Numbers are rounded half away from zero. */
  cast(sql: string, from: CastType, to: CastType): string;
  /** The quotient without its remainder if `type` is an integer's. The divisor is never zero. */
  divide(left: string, right: string, type: CastType): string;
  mod(left: string, right: string, type: CastType): string;
  /** Set if equal values of some types can be stored as different text. */
  inOneSpelling?(sql: string, type: SqlType): string;
  /** A datetime as another type holds it. Set if the types of datetimes differ in their zone. */
  storedLike?(sql: string, from: SqlType, to: SqlType): string;
  /** NULL if any part is. */
  concat(parts: readonly string[]): string;
  lower(sql: string): string;
  upper(sql: string): string;
  length(sql: string): string;
  /** The start of a unit. `sql` is a date, or a datetime as `inZone()` gives it. */
  truncate(sql: string, unit: TruncUnit, kind: 'date' | 'datetime'): string;
  /** A date some days later, or a datetime as `inZone()` gives it some microseconds later. */
  shift(sql: string, amount: string, kind: 'date' | 'datetime'): string;
  /** The start of a date, as `inZone()` would give it. */
  midnight(sql: string): string;
  /** The length of time from `start` to `end`, which are both as `inZone()` gives them. */
  difference(end: string, start: string): string;
  /** Set if lengths of time have a type of their own. Otherwise they are numbers of microseconds. */
  readonly intervals?: { fromMicroseconds(sql: string): string; toMicroseconds(sql: string): string };
  /** An item of a text that is joined by commas, counted from 0. The text has that many. */
  joinedItem(sql: string, index: number): string;
  /** The reverse of `inZone()`, which gives a computed datetime. */
  fromZone(sql: string, zone: string): string;
  /** The text of a JSON array of the values that are not NULL, each as the type's codec reads it, or NULL for no rows. */
  arrayAggregate(sql: string, type: SqlType, order: string): string;
  /** Like `matchText()`, where the text to find is SQL. */
  matchComputed(text: string, sought: string, match: TextMatch): string;
  unaccent(sql: string): string;
  /** Whether `unaccent()` gives only a collation, which also ignores case and which regular expressions do not follow. */
  readonly unaccentsByCollation?: boolean;
  /** The query that gives a row if the database has what `unaccent()` needs, and how to add that. */
  readonly unaccentSupport?: { readonly query: string; readonly fix: string };
  readonly json: JsonWriter;
  /** Missing if the database cannot search an ordinary table. */
  readonly fullText?: FullTextWriter;
}

/** Arguments named `json` are what `value()`, `parameter()` or `at()` gave. */
export interface JsonWriter {
  value(sql: string, type: SqlType): string;
  /** For a parameter that is JSON text. */
  parameter(parameter: string): string;
  /** The parameter for `at()`. A number is an index into an array. */
  path(keys: readonly (string | number)[]): unknown;
  /** NULL where there is no such key, which is not JSON's `null`. */
  at(json: string, path: string): string;
  /** A string without its quotes, or the JSON text of any other value. JSON's `null` gives NULL. */
  text(json: string): string;
  /** The value if it is a string, and otherwise NULL. It compares by case and accent. */
  string(json: string): string;
  /** The value if it is a number, and otherwise NULL. */
  number(json: string): string;
  /** The number of items if it is an array, and otherwise NULL. */
  length(json: string): string;
  equals(json: string, other: string): string;
  contains(json: string, part: string): string;
}

export interface SearchedColumn {
  readonly sql: string;
  readonly type: SqlType;
}

export interface FullTextWriter {
  /** Whether only the columns of a FULLTEXT index can be searched. */
  readonly needsIndex?: boolean;
  /** The parameter for a text: for `matches()`, which needs all of its words, or for `rank()`. */
  query(text: string, needsAll: boolean): string;
  /** `config` is the name of a text search configuration, where the database has those. */
  matches(column: SearchedColumn, query: string, config: string | undefined): string;
  rank(columns: readonly SearchedColumn[], query: string, config: string | undefined): string;
}

export function isWhole({ kind }: CastType): boolean {
  return kind === 'integer' || kind === 'bigint';
}

/** SQL that puts each character of `special` into the form that `escape` gives it. The first goes first. */
export function escapeEach(sql: string, special: string, escape: (character: string) => string): string {
  return [...special].reduce((text, character) => `REPLACE(${text}, '${character}', '${escape(character)}')`, sql);
}

/** The parts of a pattern with a wildcard on the sides that `match` leaves open. */
export function wildcardAround(sql: string, wildcard: string, { before, after }: TextMatch): string[] {
  return [...(before ? [`'${wildcard}'`] : []), sql, ...(after ? [`'${wildcard}'`] : [])];
}

/** The parts of a pattern for `ESCAPE '!'`, from SQL that gives text. */
export function likeParts(sql: string, match: TextMatch): string[] {
  return wildcardAround(
    escapeEach(sql, '!%_', (character) => `!${character}`),
    '%',
    match,
  );
}

export function concatWithBars(parts: readonly string[]): string {
  return `(${parts.join(' || ')})`;
}

/** A path as SQLite and MySQL write it: `$."sizes"[0]`. */
export function jsonPath(keys: readonly (string | number)[]): string {
  return `$${keys.map((key) => (typeof key === 'number' ? `[${key}]` : `.${JSON.stringify(key)}`)).join('')}`;
}
