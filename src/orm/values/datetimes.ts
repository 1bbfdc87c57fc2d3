import { fastPaths } from '../../core/fast-paths.js';

/** Minutes east of UTC, or the process's own zone. */
export type StoredZone = number | 'local';

const STORED =
  /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d)(:\d\d)?(?:\.(\d+))?)? ?(?:(Z)|([+-])(\d\d)(?::?(\d\d))?(?::(\d\d))?)?$/;
const DOT = 46;

export function processZone(): string {
  return Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/** The process's zone. UTC is given as a fixed offset, since that is faster to work with. */
export function localZone(): StoredZone {
  return fastPaths.fixedUtcZone && /^(Etc\/)?UTC$/.test(processZone()) ? 0 : 'local';
}

/** Reads a datetime as any of the databases prints it, or as Django stores it in SQLite. */
export function parseStored(text: string, zone: StoredZone): Date | undefined {
  const match = STORED.exec(text);
  if (!match) return undefined;
  const [, date, time = '00:00', seconds = ':00', fraction = '', utc, sign, hours, minutes = 0, rest = 0] = match;
  const clock = `${date}T${time}${seconds}.${fraction.slice(0, 3).padEnd(3, '0')}`;
  if (!utc && !sign && zone === 'local') return valid(new Date(clock));
  const given = (Number(hours) * 3600 + Number(minutes) * 60 + Number(rest)) * (sign === '-' ? -1 : 1);
  const offset = sign ? given : utc ? 0 : (zone as number) * 60;
  return valid(new Date(Date.parse(`${clock}Z`) - offset * 1000));
}

function valid(date: Date): Date | undefined {
  return Number.isNaN(date.getTime()) ? undefined : date;
}

/** The text that DRF prints for a stored datetime in UTC. Text that is already in UTC needs no `Date` for it. */
export function printStored(text: string, zone: StoredZone): string | undefined {
  const utcLength = text.endsWith('+00') ? text.length - 3 : zone === 0 ? text.length : 0;
  const end = fastPaths.datetimeText ? utcLength : 0;
  if (end === 19 && text[16] === ':' && !text.startsWith('0000')) return `${text.slice(0, 10)}T${text.slice(11, 19)}Z`;
  if (end > 20 && text.charCodeAt(19) === DOT && allDigits(text, 20, end) && !text.startsWith('0000')) {
    const millis = end >= 23 ? text.slice(20, 23) : text.slice(20, end).padEnd(3, '0');
    return `${text.slice(0, 10)}T${text.slice(11, 19)}${millis === '000' ? 'Z' : `.${millis}000Z`}`;
  }
  return parseStored(text, zone)?.toISOString().replace('Z', '000Z').replace('.000000', '');
}

function allDigits(text: string, start: number, end: number): boolean {
  for (let index = start; index < end; index++) {
    const code = text.charCodeAt(index);
    if (code < 48 || code > 57) return false;
  }
  return true;
}

/** `2024-01-02 03:04:05.678` on the zone's wall clock. */
export function formatStored(date: Date, zone: StoredZone): string {
  const minutes = zone === 'local' ? localOffset(date) : zone;
  return new Date(date.getTime() + minutes * 60_000).toISOString().slice(0, -1).replace('T', ' ');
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
