import type { TruncUnit } from '../../lookups.js';
import { isWhole, jsonPath, likeParts, type FullTextWriter, type FunctionWriter } from '../functions.js';
import { NEEDS_ROOM } from './sorting.js';

const FORMATS: Partial<Record<TruncUnit, string>> = {
  year: '%Y-01-01',
  month: '%Y-%m-01',
  day: '%Y-%m-%d',
  hour: '%Y-%m-%d %H:00:00',
  minute: '%Y-%m-%d %H:%i:00',
  second: '%Y-%m-%d %H:%i:%s',
};
const TYPES: Record<string, string> = {
  date: 'DATE',
  time: 'TIME(6)',
  datetime: 'DATETIME(6)',
  float: 'DOUBLE',
  duration: 'SIGNED',
};

/** InnoDB's index leaves these out by default, and every word of fewer than three letters. */
const STOP_WORDS = new Set(
  'about are com for from how that the this und was what when where who will with www'.split(' '),
);

const concat = (parts: readonly string[]) => `CONCAT(${parts.join(', ')})`;
const decimal = (sql: string, scale = 30) => `CAST(${sql} AS DECIMAL(65, ${scale}))`;
const whole = (json: string) => `JSON_EXTRACT(${json}, '$')`;
const against = (column: string, query: string) => `MATCH (${column}) AGAINST (${query} IN BOOLEAN MODE)`;

/** To require a word that the index leaves out would find nothing. */
function searchWord(word: string, isRequired: boolean): string {
  const lower = word.toLowerCase();
  if (word.length < 3 || STOP_WORDS.has(lower)) return word;
  // The index follows the column's collation, which may tell the usual spellings apart.
  return `${isRequired ? '+' : ''}(${[...new Set([word, lower, lower.replace(/^./u, (first) => first.toUpperCase()), word.toUpperCase()])].join(' ')})`;
}

const fullText: FullTextWriter = {
  needsIndex: true,
  // Only the words are kept, so that none of a user's characters is taken for an operator.
  query: (text, needsAll) =>
    (text.match(/[\p{L}\p{M}\p{N}_]+/gu) ?? []).map((word) => searchWord(word, needsAll)).join(' '),
  matches: ({ sql }, query) => `${against(sql, query)} > 0`,
  rank: (columns, query) => `(${columns.map(({ sql }) => against(sql, query)).join(' + ')} + 0e0)`,
};

function startOf(sql: string, unit: TruncUnit): string {
  if (unit === 'quarter') return `MAKEDATE(YEAR(${sql}), 1) + INTERVAL (QUARTER(${sql}) - 1) QUARTER`;
  return unit === 'week' ? `DATE(${sql}) - INTERVAL WEEKDAY(${sql}) DAY` : `DATE_FORMAT(${sql}, '${FORMATS[unit]}')`;
}

export function mysqlFunctions(fromZone: FunctionWriter['fromZone']): FunctionWriter {
  return {
    typed: (parameter, { kind }) => (TYPES[kind] ? `CAST(${parameter} AS ${TYPES[kind]})` : parameter),
    cast(sql, from, to) {
      const isText = /^(string|text)$/.test(from.kind);
      if (to.kind === 'boolean') return isText ? `(LOWER(${sql}) IN ('true', '1'))` : `(${sql} <> 0)`;
      if (to.kind === 'decimal') return decimal(sql, to.scale);
      // A double would be rounded half to even. A difference of unsigned columns could not be negative.
      return isWhole(to)
        ? `CAST(${isWhole(from) ? sql : decimal(sql)} AS SIGNED)`
        : `CAST(${sql} AS ${TYPES[to.kind]})`;
    },
    // A quotient has only four more places than the dividend.
    divide: (left, right, type) =>
      isWhole(type) ? `(${left} DIV ${right})` : `(${type.kind === 'decimal' ? decimal(left) : left} / ${right})`,
    mod: (left, right) => `MOD(${left}, ${right})`,
    concat,
    lower: (sql) => `LOWER(${sql})`,
    upper: (sql) => `UPPER(${sql})`,
    length: (sql) => `CHAR_LENGTH(${sql})`,
    truncate: (sql, unit, kind) => `CAST(${startOf(sql, unit)} AS ${kind.toUpperCase()})`,
    shift: (sql, amount, kind) => `DATE_ADD(${sql}, INTERVAL ${amount} ${kind === 'date' ? 'DAY' : 'MICROSECOND'})`,
    midnight: (sql) => `CAST(${sql} AS DATETIME)`,
    difference: (end, start) => `TIMESTAMPDIFF(MICROSECOND, ${start}, ${end})`,
    joinedItem: (sql, index) => `SUBSTRING_INDEX(SUBSTRING_INDEX(${sql}, ',', ${index + 1}), ',', -1)`,
    fromZone,
    // MySQL's JSON_ARRAYAGG() takes no ORDER BY.
    arrayAggregate(sql, { kind }, order) {
      const item = /^(integer|float|boolean)$/.test(kind) ? sql : `JSON_QUOTE(CONVERT(${sql} USING utf8mb4))`;
      return `CONCAT('[', GROUP_CONCAT(${item} ORDER BY ${order}), ']') ${NEEDS_ROOM}`;
    },
    matchComputed(text, sought, match) {
      const pattern = concat(likeParts(sought, match));
      return match.ignoreCase
        ? `UPPER(${text}) LIKE UPPER(${pattern}) ESCAPE '!'`
        : `CONVERT(${text} USING utf8mb4) COLLATE utf8mb4_bin LIKE ${pattern} ESCAPE '!'`;
    },
    unaccent: (sql) => `CONVERT(${sql} USING utf8mb4) COLLATE utf8mb4_unicode_520_ci`,
    unaccentsByCollation: true,
    json: {
      value: whole,
      parameter: whole,
      path: jsonPath,
      at: (json, path) => `JSON_EXTRACT(${json}, ${path})`,
      text: (json) => `IF(JSON_TYPE(${json}) = 'NULL', NULL, JSON_UNQUOTE(${json}))`,
      string: (json) => `IF(JSON_TYPE(${json}) = 'STRING', CAST(JSON_UNQUOTE(${json}) AS BINARY), NULL)`,
      number: (json) =>
        `IF(JSON_TYPE(${json}) IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL'), ${decimal(`JSON_UNQUOTE(${json})`)}, NULL)`,
      length: (json) => `IF(JSON_TYPE(${json}) = 'ARRAY', JSON_LENGTH(${json}), NULL)`,
      // MariaDB's JSON is text and needs a function, where MySQL has `=`. Each ignores the other's comments.
      // In a condition, that function takes NULL for equal to anything.
      equals: (json, other) =>
        `(${json} IS NOT NULL AND /*M! JSON_EQUALS */(${json} /*M! , */ /*!80000 = */ ${other}))`,
      contains: (json, part) => `JSON_CONTAINS(${json}, ${part})`,
    },
    fullText,
  };
}
