import { Decimal } from 'decimal.js';
import { DateTime } from 'luxon';
import { microsecondsOf, withMicroseconds } from '../../../core/microseconds.js';
import type { TruncUnit } from '../../lookups.js';
import { formatStored, parseStored } from '../../values/datetimes.js';
import {
  concatWithBars,
  escapeEach,
  isWhole,
  jsonPath,
  likeParts,
  wildcardAround,
  type FunctionWriter,
} from '../functions.js';
import { literal } from '../sql-text.js';

const FORMATS: Partial<Record<TruncUnit, string>> = { hour: '%H:00:00', minute: '%H:%M:00', second: '%H:%M:%S' };

/** The letters whose mark is no character of its own, with what PostgreSQL's `unaccent()` makes of them. */
const PLAIN_LETTERS = new Map(
  'ß=ss æ=ae Æ=AE œ=oe Œ=OE ø=o Ø=O đ=d Đ=D ð=d Ð=D þ=th Þ=TH ł=l Ł=L ħ=h Ħ=H ı=i'
    .split(' ')
    .map((pair) => pair.split('=') as [string, string]),
);

function unaccent(text: string): string {
  const bare = text.normalize('NFD').replace(/[\u0300-\u036f]/g, '');
  return bare.normalize('NFC').replace(/[À-œ]/g, (letter) => PLAIN_LETTERS.get(letter) ?? letter);
}

/** SQLite's own functions stop at milliseconds. */
function shift(text: string, amount: number | bigint | null): string | null {
  const date = parseStored(text, 0);
  if (!date || amount === null) return null;
  const microseconds = microsecondsOf(date) + Number(amount);
  const milliseconds = Math.floor(microseconds / 1000);
  const moved = new Date(date.getTime() + milliseconds);
  return formatStored(withMicroseconds(moved, microseconds - milliseconds * 1000), 0);
}

function difference(endText: string, startText: string | null): bigint | null {
  const [end, start] = [endText, startText].map((text) => text !== null && parseStored(text, 0));
  if (!end || !start) return null;
  return BigInt(end.getTime() - start.getTime()) * 1000n + BigInt(microsecondsOf(end) - microsecondsOf(start));
}

function isContainer(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

function jsonEquals(a: unknown, b: unknown): boolean {
  if (!isContainer(a) || !isContainer(b)) return a === b;
  const keys = Object.keys(a);
  const alike = Array.isArray(a) === Array.isArray(b) && keys.length === Object.keys(b).length;
  return alike && keys.every((key) => Object.hasOwn(b, key) && jsonEquals(a[key], b[key]));
}

/** PostgreSQL's `@>`. */
function jsonContains(whole: unknown, part: unknown): boolean {
  if (!isContainer(whole) || !isContainer(part)) return whole === part;
  if (Array.isArray(whole))
    return Array.isArray(part) && part.every((sought) => whole.some((item) => jsonContains(item, sought)));
  return (
    !Array.isArray(part) &&
    Object.keys(part).every((key) => Object.hasOwn(whole, key) && jsonContains(whole[key], part[key]))
  );
}

const onJson = (test: (a: unknown, b: unknown) => boolean) => (a: string, b: string | null) =>
  b === null ? null : Number(test(JSON.parse(a), JSON.parse(b)));

/** The functions that the SQL below calls. Each gets its first argument as text, and is not called if that is NULL. */
export const SQLITE_FUNCTIONS: Record<string, (text: string, ...rest: never[]) => unknown> = {
  drf_lower: (text) => text.toLowerCase(),
  drf_unaccent: unaccent,
  // As a double, 2.95 is a little less, and ROUND() would give 2.9.
  drf_round: (text, places: number) =>
    new Decimal(Number(text) || 0).toSignificantDigits(15).toDecimalPlaces(places, Decimal.ROUND_HALF_UP).toNumber(),
  drf_from_zone: (text, zone: string) => formatStored(DateTime.fromSQL(text, { zone }).toJSDate(), 0).slice(0, 19),
  drf_shift: shift,
  drf_difference: difference,
  drf_item: (text, index: number | bigint) => text.split(',')[Number(index)] ?? null,
  drf_json_equals: onJson(jsonEquals),
  drf_json_contains: onJson((whole, part) =>
    jsonContains(whole, Array.isArray(whole) && !isContainer(part) ? [part] : part),
  ),
};

function startOfDay(sql: string, unit: TruncUnit): string {
  if (unit === 'quarter') return `date(${sql}, 'start of month', -((strftime('%m', ${sql}) - 1) % 3) || ' months')`;
  return unit === 'week' ? `date(${sql}, '-6 days', 'weekday 1')` : `date(${sql}, 'start of ${unit}')`;
}

const real = (sql: string) => `CAST(${sql} AS REAL)`;
const scalar = (json: string) => `(${json} ->> '$')`;

export const sqliteFunctions: FunctionWriter = {
  // A whole number is bound as an integer.
  typed: (parameter, { kind }) => (kind === 'float' ? real(parameter) : parameter),
  cast(sql, from, to) {
    const isText = /^(string|text)$/.test(from.kind);
    if (to.kind === 'boolean') return isText ? `(LOWER(${sql}) IN ('true', '1'))` : `(${sql} <> 0)`;
    if (to.kind === 'date') return `date(${sql})`;
    if (isWhole(to)) {
      if (isWhole(from)) return sql;
      // A double cannot hold every integer that text can.
      return `CAST(IIF(instr(${sql}, '.'), ROUND(${sql}), ${sql}) AS INTEGER)`;
    }
    // Decimals are doubles here, and only rounding makes 0.1 + 0.2 equal 0.3.
    if (to.scale === undefined) return real(sql);
    const losesPlaces = !isWhole(from) && (from.scale ?? Infinity) > to.scale;
    return `${losesPlaces ? 'drf_round' : 'ROUND'}(${sql}, ${to.scale})`;
  },
  divide: (left, right, type) => `(${isWhole(type) ? left : real(left)} / ${right})`,
  mod: (left, right, type) => (isWhole(type) ? `(${left} % ${right})` : `mod(${left}, ${right})`),
  inOneSpelling(sql, { kind }) {
    const seconds = { datetime: 19, time: 8 }[kind as string];
    // The text gets whatever it lacks of the seconds and their six decimals.
    return seconds
      ? `substr(${sql} || substr(':00.000000', max(length(${sql}) - ${seconds - 4}, 1)), 1, ${seconds + 7})`
      : sql;
  },
  concat: concatWithBars,
  lower: (sql) => `drf_lower(${sql})`,
  upper: (sql) => `drf_upper(${sql})`,
  length: (sql) => `LENGTH(${sql})`,
  truncate(sql, unit, kind) {
    if (FORMATS[unit]) return `strftime('%Y-%m-%d ${FORMATS[unit]}', substr(${sql}, 1, 19))`;
    // SQLite rounds to milliseconds, which could carry the end of a day into the next.
    const day = startOfDay(`substr(${sql}, 1, 10)`, unit);
    return kind === 'date' ? day : `datetime(${day})`;
  },
  shift: (sql, amount, kind) =>
    kind === 'date' ? `date(${sql}, ${amount} || ' days')` : `drf_shift(${sql}, ${amount})`,
  midnight: (sql) => `datetime(${sql})`,
  difference: (end, start) => `drf_difference(${end}, ${start})`,
  joinedItem: (sql, index) => `drf_item(${sql}, ${index})`,
  fromZone: (sql, zone) => (zone === 'UTC' ? sql : `drf_from_zone(${sql}, ${literal(zone)})`),
  arrayAggregate: (sql, { kind }, order) =>
    `json_group_array(${kind === 'bigint' || kind === 'json' ? `(${sql} || '')` : sql} ORDER BY ${order}) FILTER (WHERE ${sql} IS NOT NULL)`,
  matchComputed(text, sought, match) {
    if (match.ignoreCase)
      return `drf_upper(${text}) LIKE drf_upper(${concatWithBars(likeParts(sought, match))}) ESCAPE '!'`;
    const escaped = escapeEach(sought, '[*?', (character) => `[${character}]`);
    return `${text} GLOB ${concatWithBars(wildcardAround(escaped, '*', match))}`;
  },
  unaccent: (sql) => `drf_unaccent(${sql})`,
  json: {
    value: (sql) => `json(${sql})`,
    parameter: (parameter) => parameter,
    path: jsonPath,
    at: (json, path) => `(${json} -> ${path})`,
    text: (json) => `IIF(${json} IN ('true', 'false'), ${json}, CAST(${scalar(json)} AS TEXT))`,
    string: (json) => `IIF(json_type(${json}) = 'text', ${scalar(json)}, NULL)`,
    number: (json) => `IIF(json_type(${json}) IN ('integer', 'real'), ${scalar(json)}, NULL)`,
    length: (json) => `IIF(json_type(${json}) = 'array', json_array_length(${json}), NULL)`,
    equals: (json, other) => `drf_json_equals(${json}, ${other})`,
    contains: (json, part) => `drf_json_contains(${json}, ${part})`,
  },
};
