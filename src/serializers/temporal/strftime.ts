import { SHORTHANDS } from './strptime.js';
import { asUtc, clockAt, DAY, isoOffset, MONTHS, pad, START, WEEKDAYS, type WallClock } from './wall-clock.js';

const weekday = (clock: WallClock) => new Date(asUtc(clock)).getUTCDay();
const dayOfYear = (clock: WallClock) => Math.floor((asUtc(clock) - asUtc({ ...START, year: clock.year })) / DAY) + 1;
const hour12 = (clock: WallClock) => clock.hour % 12 || 12;
const weekFrom = (first: number, clock: WallClock) =>
  Math.floor((dayOfYear(clock) + 6 - ((weekday(clock) + 7 - first) % 7)) / 7);

/** An ISO week belongs to the year of its Thursday. */
const thursday = (clock: WallClock) => clockAt(asUtc(clock) + (4 - (weekday(clock) || 7)) * DAY);

/** Each number with its width, and the padding that it has without a flag. */
const NUMBERS: Readonly<Record<string, [(clock: WallClock) => number, number, string?]>> = {
  C: [({ year }) => Math.floor(year / 100), 2],
  Y: [({ year }) => year, 4],
  y: [({ year }) => year % 100, 2],
  G: [(clock) => thursday(clock).year, 4],
  g: [(clock) => thursday(clock).year % 100, 2],
  m: [({ month }) => month, 2],
  d: [({ day }) => day, 2],
  e: [({ day }) => day, 2, ' '],
  j: [dayOfYear, 3],
  w: [weekday, 1],
  u: [(clock) => weekday(clock) || 7, 1],
  U: [(clock) => weekFrom(0, clock), 2],
  W: [(clock) => weekFrom(1, clock), 2],
  V: [(clock) => Math.ceil(dayOfYear(thursday(clock)) / 7), 2],
  H: [({ hour }) => hour, 2],
  k: [({ hour }) => hour, 2, ' '],
  I: [hour12, 2],
  l: [hour12, 2, ' '],
  M: [({ minute }) => minute, 2],
  S: [({ second }) => second, 2],
  s: [(clock) => Math.floor(asUtc(clock) / 1000) - (clock.offset ?? 0), 1],
};

const TEXTS: Readonly<Record<string, (clock: WallClock) => string | undefined>> = {
  a: (clock) => WEEKDAYS[weekday(clock)]?.slice(0, 3),
  A: (clock) => WEEKDAYS[weekday(clock)],
  b: ({ month }) => MONTHS[month - 1]?.slice(0, 3),
  B: ({ month }) => MONTHS[month - 1],
  p: ({ hour }) => (hour < 12 ? 'AM' : 'PM'),
  P: ({ hour }) => (hour < 12 ? 'am' : 'pm'),
  f: ({ microsecond }) => pad(microsecond, 6),
  n: () => '\n',
  t: () => '\t',
  '%': () => '%',
};

const PADDING: Readonly<Record<string, string>> = { '-': '', _: ' ', 0: '0' };

/** Writes a clock by a format in C's and Python's spelling, with English names. An unknown directive stays as it is. */
export function strftime(clock: WallClock, format: string, zoneName?: () => string): string {
  return format.replace(/%([-_0:]?)(.)/gs, (whole, flag: string, letter: string) => {
    const [number, shorthand] = [NUMBERS[letter], SHORTHANDS[letter]];
    if (number) return String(number[0](clock)).padStart(number[1], PADDING[flag] ?? number[2] ?? '0');
    if (shorthand) return strftime(clock, shorthand);
    if (letter === 'z') return clock.offset === undefined ? '' : isoOffset(clock.offset, flag === ':' ? ':' : '');
    if (letter === 'Z') return zoneName?.() ?? '';
    return TEXTS[letter]?.(clock) ?? whole;
  });
}
