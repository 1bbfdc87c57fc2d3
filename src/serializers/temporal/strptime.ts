import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { asUtc, clockAt, DAY, existing, MONTHS, START, weekDate, WEEKDAYS, type WallClock } from './wall-clock.js';

export const ISO_8601 = 'iso-8601';

export function isIso(format: string): boolean {
  return format === ISO_8601 || format.toLowerCase() === ISO_8601;
}

const short = (names: string[]) => names.map((name) => name.slice(0, 3));
const WEEK = '5[0-3]|[0-4]\\d|\\d';

const PATTERNS: Readonly<Record<string, string>> = {
  Y: '\\d{4}',
  G: '\\d{4}',
  y: '\\d\\d',
  m: '1[0-2]|0?[1-9]',
  b: short(MONTHS).join('|'),
  B: MONTHS.join('|'),
  d: '3[01]|[12]\\d|[0 ]?[1-9]',
  j: '\\d{1,3}',
  a: short(WEEKDAYS).join('|'),
  A: WEEKDAYS.join('|'),
  w: '[0-6]',
  u: '[1-7]',
  U: WEEK,
  W: WEEK,
  V: WEEK,
  H: '2[0-3]|[01]?\\d',
  I: '1[0-2]|0?[1-9]',
  p: 'AM|PM',
  M: '[0-5]?\\d',
  S: '6[01]|[0-5]?\\d',
  f: '\\d{1,6}',
  z: '[+-]\\d\\d:?[0-5]\\d(?::?[0-5]\\d)?|Z',
  Z: 'UTC|GMT',
};

/** Directives that stand for several others, in the C locale. */
export const SHORTHANDS: Readonly<Record<string, string>> = {
  c: '%a %b %e %H:%M:%S %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  h: '%b',
  R: '%H:%M',
  r: '%I:%M:%S %p',
  T: '%H:%M:%S',
  x: '%m/%d/%y',
  X: '%H:%M:%S',
};

const compiled = new Map<string, RegExp>();

function patternOf(format: string): RegExp {
  const known = compiled.get(format);
  if (known) return known;
  const seen = new Set<string>();
  const expanded = format.replace(/%(.)/gs, (whole, letter: string) => SHORTHANDS[letter] ?? whole);
  const source = expanded.replace(/%(.?)|(\s+)|[^\w]/gs, (whole, given?: string, space?: string) => {
    if (given === undefined) return space ? '\\s+' : `\\${whole}`;
    if (given === '%') return '%';
    const letter = given === 'e' ? 'd' : given;
    if (!PATTERNS[letter] || seen.has(letter)) {
      throw new ImproperlyConfigured(`The input format '${format}' has an unknown or repeated directive, ${whole}.`);
    }
    seen.add(letter);
    return `(?<${letter}>${PATTERNS[letter]})`;
  });
  const pattern = new RegExp(`^${source}$`, 'i');
  compiled.set(format, pattern);
  return pattern;
}

/** Refuses a format that `strptime()` cannot read. */
export function checkInputFormat(format: string): void {
  if (!isIso(format)) patternOf(format);
}

type Parts = Partial<Record<string, string>>;

function indexIn(names: readonly string[], text: string): number {
  return names.findIndex((name) => name.toLowerCase().startsWith(text.toLowerCase()));
}

/** Sunday is 0. */
function weekdayOf({ a, A, w, u }: Parts): number | undefined {
  const [name, digit] = [a ?? A, w ?? u];
  if (name) return indexIn(WEEKDAYS, name);
  return digit ? Number(digit) % 7 : undefined;
}

function dateOf(parts: Parts): WallClock | undefined {
  const { Y, y, G, V, U, W, j, m = 1, d = 1 } = parts;
  const year = Number(Y ?? (y ? Number(y) + (Number(y) < 69 ? 2000 : 1900) : START.year));
  const weekday = weekdayOf(parts);
  if (G || V) return G && V && weekday !== undefined ? weekDate(Number(G), Number(V), weekday || 7) : undefined;
  const newYear = asUtc({ ...START, year });
  if (j) return Number(j) >= 1 && Number(j) <= 366 ? clockAt(newYear + (Number(j) - 1) * DAY) : undefined;
  if ((U ?? W) && weekday !== undefined) {
    const start = U ? 0 : 1;
    const firstWeek = (7 + start - new Date(newYear).getUTCDay()) % 7;
    return clockAt(newYear + (firstWeek + 7 * (Number(U ?? W) - 1) + ((7 + weekday - start) % 7)) * DAY);
  }
  const name = parts.b ?? parts.B;
  return { ...START, year, month: name ? indexIn(MONTHS, name) + 1 : Number(m), day: Number(d) };
}

function offsetOf(zone: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = (zone.match(/\d\d/g) ?? []).map(Number);
  return (zone.startsWith('-') ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds);
}

/** Reads text by a format in C's and Python's spelling, with English names. */
export function strptime(text: string, format: string): WallClock | undefined {
  const match = patternOf(format).exec(text);
  if (!match) return undefined;
  const parts: Parts = match.groups ?? {};
  const { H = 0, I, p, M = 0, S = 0, f = '', z } = parts;
  const date = dateOf(parts);
  const hour = I ? (Number(I) % 12) + (p?.toUpperCase() === 'PM' ? 12 : 0) : Number(H);
  const time = { hour, minute: Number(M), second: Number(S), microsecond: Number(f.padEnd(6, '0')) };
  return date && existing({ ...date, ...time, offset: z ? offsetOf(z) : undefined });
}

const WORDS: Readonly<Record<string, string>> = {
  Y: 'YYYY',
  y: 'YY',
  m: 'MM',
  b: '[Jan-Dec]',
  B: '[January-December]',
  d: 'DD',
  H: 'hh',
  I: 'hh',
  M: 'mm',
  S: 'ss',
  f: 'uuuuuu',
  a: '[Mon-Sun]',
  A: '[Monday-Sunday]',
  p: '[AM|PM]',
  z: '[+HHMM|-HHMM]',
};

/** The formats as an error message shows them. */
export function humanizeFormats(formats: readonly string[], iso: string): string {
  const humanize = (format: string) => format.replace(/%(.)/g, (whole, letter: string) => WORDS[letter] ?? whole);
  return formats.map((format) => (isIso(format) ? iso : humanize(format))).join(', ');
}
