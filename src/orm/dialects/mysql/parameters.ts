// Parameters that reach the server as more than a quoted text. mysql2 writes what `toSqlString()` gives into the statement.
import iconv from 'iconv-lite';
import { typeName } from '../../values/column-kind.js';
import type { SqlType } from '../../values/sql-type.js';
import type { DriverError } from '../dialect.js';

/** Text within an expression. It is written in hexadecimal, which needs no escapes. */
class WrappedText {
  constructor(
    private readonly text: string,
    private readonly wrap: (literal: string) => string,
  ) {}

  toSqlString(): string {
    return this.wrap(`_utf8mb4 X'${Buffer.from(this.text).toString('hex')}'`);
  }

  toJSON(): string {
    return this.text;
  }
}

export const SERVER_TIME = { toSqlString: () => 'CURRENT_TIMESTAMP(6)', toJSON: () => 'now' };

/** MariaDB keeps JSON as text and has no such cast. It skips the comments that hold MySQL's versions. */
const asJson = (literal: string) => `/*!80000 CAST(*/ ${literal} /*!80000 AS JSON)*/`;
const asTime = (literal: string) => `CAST(${literal} AS TIME(6))`;

/** MySQL takes text beside JSON for a JSON string, and compares a computed time with it letter by letter. */
export function comparand(stored: unknown, { kind, meta }: SqlType): unknown {
  if (typeof stored !== 'string') return stored;
  if (kind === 'time') return new WrappedText(stored, asTime);
  return meta && typeName(meta) === 'json' ? new WrappedText(stored, asJson) : stored;
}

/** The errors for text with a character that the column's character set lacks, as `utf8mb3` lacks emoji. */
export const CHARACTER_SET_ERRORS = [1267, 1270, 1271, 3854, 3988];

const CHARACTER_SET = /\((?!utf8mb4)([a-z\d]+)_\w+,IMPLICIT\)|from (?:collation )?utf8mb4\w* (?:in)?to ([a-z\d]+)/;

function holds(characterSet: string, text: string): boolean {
  if (/^(utf8|utf8mb3|ucs2)$/.test(characterSet)) return !/[\u{10000}-\u{10ffff}]/u.test(text);
  const encoding: string = characterSet === 'latin1' ? 'cp1252' : characterSet;
  if (!iconv.encodingExists(encoding)) return /^\p{ASCII}*$/u.test(text);
  return iconv.decode(iconv.encode(text, encoding), encoding) === text;
}

/**
 * After such an error, the parameters with which the server widens the column rather than narrows the text. That keeps
 * it from using the column's index, so they are never tried first. Only text that does not fit is changed, and it is
 * compared exactly, so no other condition of the statement finds more rows. Undefined if nothing can be changed.
 */
export function widenedParameters({ errno = 0, message }: DriverError, parameters: unknown[]): unknown[] | undefined {
  const [, column, target = column] = (CHARACTER_SET_ERRORS.includes(errno) && CHARACTER_SET.exec(message)) || [];
  if (!target) return undefined;
  const isUnfit = (value: unknown): value is string => typeof value === 'string' && !holds(target, value);
  const widen = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(widen);
    return isUnfit(value) ? new WrappedText(value, (literal) => `${literal} COLLATE utf8mb4_bin`) : value;
  };
  return parameters.flat().some(isUnfit) ? parameters.map(widen) : undefined;
}
