import { existing, START, weekDate, type WallClock } from './wall-clock.js';

const DATE = /^(\d{4})(-?)(?:(\d\d)\2(\d\d)|W(\d\d)(?:\2(\d))?)/;
const TIME = /^(\d\d)(?:(:?)(\d\d)(?:\2(\d\d))?)?(?:[.,](\d+))?$/;
const ZONE_START = /[Z+-]/;

/** Django also reads parts of one digit, and a space before the offset. */
const LOOSE_DATE = /^(\d{4})-(\d\d?)-(\d\d?)(?:[T ](.+))?\n?$/s;
const LOOSE_TIME = /^(\d\d?):(\d\d?)(?::(\d\d?)(?:[.,](\d{1,12}))?)?(\s*)(Z|[+-]\d\d(?::?\d\d)?)?\n?$/;

type TimeOfDay = Pick<WallClock, 'hour' | 'minute' | 'second' | 'microsecond' | 'offset'>;

function timeOfDay(hour = '', minute = '', second = '', fraction = ''): TimeOfDay {
  const microsecond = Number(fraction.slice(0, 6).padEnd(6, '0'));
  return { hour: Number(hour), minute: Number(minute), second: Number(second), microsecond };
}

function offsetOf(zone: string): number | undefined {
  if (zone === 'Z') return 0;
  const [whole, hour, , minute = 0, second = 0] = (zone[0] !== 'Z' && TIME.exec(zone.slice(1))) || [];
  if (!whole) return undefined;
  return (zone[0] === '-' ? -1 : 1) * (Number(hour) * 3600 + Number(minute) * 60 + Number(second));
}

function strictTime(text: string): TimeOfDay | undefined {
  const zoneAt = text.search(ZONE_START);
  const [whole, hour, , minute, second, fraction] =
    TIME.exec(zoneAt < 0 ? text : text.slice(0, zoneAt).replace(/ $/, '')) ?? [];
  if (!whole) return undefined;
  const time = timeOfDay(hour, minute, second, fraction);
  if (zoneAt < 0) return time;
  const offset = offsetOf(text.slice(zoneAt));
  return offset === undefined ? undefined : { ...time, offset };
}

function looseTime(text: string, zoned: boolean): TimeOfDay | undefined {
  const [whole, hour, minute, second, fraction, space, zone] = LOOSE_TIME.exec(text) ?? [];
  if (!whole || (!zoned && (zone || (space && space !== '\n')))) return undefined;
  return { ...timeOfDay(hour, minute, second, fraction), offset: zone ? offsetOf(zone) : undefined };
}

/** The date at the start of the text, and what follows it. */
function strictDate(text: string): [WallClock | undefined, string] {
  const [whole, year, , month, day, week, weekday = '1'] = DATE.exec(text) ?? [];
  if (!whole) return [undefined, text];
  const date = week
    ? weekDate(Number(year), Number(week), Number(weekday))
    : { ...START, year: Number(year), month: Number(month), day: Number(day) };
  return [date, text.slice(whole.length)];
}

function looseDate(text: string): [WallClock | undefined, string | undefined] {
  const [whole, year, month, day, time] = LOOSE_DATE.exec(text) ?? [];
  return [whole ? { ...START, year: Number(year), month: Number(month), day: Number(day) } : undefined, time];
}

function join(date: WallClock | undefined, time: Partial<TimeOfDay> | undefined): WallClock | undefined {
  return date && time && existing({ ...date, ...time });
}

/** `2024-03-05`, `20240305`, `2024-W10-2` or `2024-3-5`. */
export function parseIsoDate(text: string): WallClock | undefined {
  const [date, rest] = strictDate(text);
  if (date && !rest) return existing(date);
  const [loose, time] = looseDate(text);
  return time === undefined ? join(loose, {}) : undefined;
}

/** `09:30`, `093015`, `9:30:15.25` and the like, with or without an offset. */
export function parseIsoTime(text: string): WallClock | undefined {
  return join(START, strictTime(text.replace(/^T/, '')) ?? looseTime(text, false));
}

/** A date, then any one character and a time. A date alone is its midnight. */
export function parseIsoDateTime(text: string): WallClock | undefined {
  const [date, rest] = strictDate(text);
  const strict = join(date, rest ? strictTime(rest.replace(/^./su, '')) : {});
  if (strict) return strict;
  const [loose, time] = looseDate(text);
  return join(loose, time === undefined ? undefined : looseTime(time, true));
}
