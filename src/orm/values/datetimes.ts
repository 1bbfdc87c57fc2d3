import { fastPaths } from '../../core/fast-paths.js';
import { exactIsoString, microsecondDigits, microsecondsIn, withMicroseconds } from '../../core/microseconds.js';

/** Minutes east of UTC, or the process's own zone. */
export type StoredZone = number | 'local';

const STORED =
  /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d)(:\d\d)?(?:\.(\d+))?)? ?(?:(Z)|([+-])(\d\d)(?::?(\d\d))?(?::(\d\d))?)?$/;
/** The form that nearly every stored datetime has. Each of its parts has a fixed place, but for the offset. */
const USUAL =
  /^[1-9]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01]) (?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?(?:[+-]\d\d)?$/;
const [PLUS, MINUS, DOT, ZERO] = [43, 45, 46, 48];

export function processZone(): string {
  return Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/** The process's zone. UTC is given as a fixed offset, since that is faster to work with. */
export function localZone(): StoredZone {
  return fastPaths.fixedUtcZone && /^(Etc\/)?UTC$/.test(processZone()) ? 0 : 'local';
}

function twoDigits(text: string, at: number): number {
  return (text.charCodeAt(at) - ZERO) * 10 + text.charCodeAt(at + 1) - ZERO;
}

/** Reads the usual form by its digits, without making any text. Local time is left to the engine's parser. */
function parseUsual(text: string, zone: StoredZone): Date | undefined {
  const sign = text.charCodeAt(text.length - 3);
  const end = sign === PLUS || sign === MINUS ? text.length - 3 : text.length;
  const offset = end < text.length ? twoDigits(text, end + 1) * (sign === MINUS ? -60 : 60) : zone;
  if (offset === 'local') return undefined;
  let microseconds = 0;
  for (let at = 20; at < 26; at++) microseconds = microseconds * 10 + (at < end ? text.charCodeAt(at) - ZERO : 0);
  const midnight = Date.UTC(twoDigits(text, 0) * 100 + twoDigits(text, 2), twoDigits(text, 5) - 1, twoDigits(text, 8));
  const seconds = (twoDigits(text, 11) * 60 + twoDigits(text, 14) - offset) * 60 + twoDigits(text, 17);
  return withMicroseconds(new Date(midnight + seconds * 1000 + Math.floor(microseconds / 1000)), microseconds % 1000);
}

/** Reads a datetime as any of the databases prints it, or as Django stores it in SQLite. */
export function parseStored(text: string, zone: StoredZone): Date | undefined {
  const usual = fastPaths.datetimeDigits && USUAL.test(text) && parseUsual(text, zone);
  if (usual) return usual;
  const match = STORED.exec(text);
  if (!match) return undefined;
  const [, date, time = '00:00', seconds = ':00', fraction = '', utc, sign, hours, minutes = 0, rest = 0] = match;
  const clock = `${date}T${time}${seconds}.${fraction.slice(0, 3).padEnd(3, '0')}`;
  if (!utc && !sign && zone === 'local') return valid(new Date(clock), fraction);
  const given = (Number(hours) * 3600 + Number(minutes) * 60 + Number(rest)) * (sign === '-' ? -1 : 1);
  const offset = sign ? given : utc ? 0 : (zone as number) * 60;
  return valid(new Date(Date.parse(`${clock}Z`) - offset * 1000), fraction);
}

function valid(date: Date, decimals: string): Date | undefined {
  return Number.isNaN(date.getTime()) ? undefined : withMicroseconds(date, microsecondsIn(decimals));
}

/** The text that DRF prints for a stored datetime in UTC. Text that is already in UTC needs no `Date` for it. */
export function printStored(text: string, zone: StoredZone): string | undefined {
  const utcLength = text.endsWith('+00') ? text.length - 3 : zone === 0 ? text.length : 0;
  const end = fastPaths.datetimeText ? utcLength : 0;
  if (end === 19 && text[16] === ':' && !text.startsWith('0000')) return `${text.slice(0, 10)}T${text.slice(11, 19)}Z`;
  if (end > 20 && text.charCodeAt(19) === DOT && allDigits(text, 20, end) && !text.startsWith('0000')) {
    const decimals = end >= 26 ? text.slice(20, 26) : text.slice(20, end).padEnd(6, '0');
    return `${text.slice(0, 10)}T${text.slice(11, 19)}${decimals === '000000' ? 'Z' : `.${decimals}Z`}`;
  }
  const date = parseStored(text, zone);
  return (
    date &&
    exactIsoString(date)
      .replace(/(\.\d{3})Z/, (_, millis) => `${millis}000Z`)
      .replace('.000000', '')
  );
}

function allDigits(text: string, start: number, end: number): boolean {
  for (let index = start; index < end; index++) {
    const code = text.charCodeAt(index);
    if (code < 48 || code > 57) return false;
  }
  return true;
}

/** `2024-01-02 03:04:05.678` on the zone's wall clock, with six decimals if the date has them. */
export function formatStored(date: Date, zone: StoredZone): string {
  const minutes = zone === 'local' ? localOffset(date) : zone;
  return (
    new Date(date.getTime() + minutes * 60_000).toISOString().slice(0, -1).replace('T', ' ') + microsecondDigits(date)
  );
}

/** The same with the zone's offset, such as `+00` or `-08:00:00`. */
export function formatWithOffset(date: Date, zone: StoredZone): string {
  const minutes = zone === 'local' ? localOffset(date) : zone;
  const size = minutes === 0 ? '00' : new Date(Math.round(Math.abs(minutes) * 60_000)).toISOString().slice(11, 19);
  return `${formatStored(date, minutes)}${minutes < 0 ? '-' : '+'}${size}`;
}

/** `getTimezoneOffset()` drops the seconds that zones had before they were standardised. */
function localOffset(date: Date): number {
  const clock = new Date(date);
  clock.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate());
  clock.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds());
  return (clock.getTime() - date.getTime()) / 60_000;
}
