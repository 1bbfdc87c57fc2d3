import { Decimal } from 'decimal.js';
import { DateTime } from 'luxon';
import { withMicrosecondsOf } from '../core/microseconds.js';

/* The spellings that Django's form fields take, which are not those of DRF's serializer fields. */

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,9})?$/i;
const UUID = /^([\da-f]{8})([\da-f]{4})([\da-f]{4})([\da-f]{4})([\da-f]{12})$/;
const TIME = /^([01]?\d|2[0-3]):([0-5]?\d)(?::([0-5]?\d)(\.\d{1,6})?)?$/;
const ISO_DATETIME = /^(\d{4}-\d\d?-\d\d?|\d{8})(?:[T ](\d[\d:.,]*) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/;
const MONTH_NAME_FORMATS = ['MMM', 'MMMM'].flatMap((month) =>
  [`${month} d`, `d ${month}`].flatMap((day) => [`${day} yyyy`, `${day}, yyyy`]),
);
const DATE_FORMATS = ['yyyy-M-d', 'M/d/yyyy', 'M/d/yy', ...MONTH_NAME_FORMATS];

/** Longer than any date or time, so that a long text is refused without trying each format on it. */
const MAX_LENGTH = 64;

/** The instants that every database can hold. */
const EARLIEST = Date.parse('0001-01-01T00:00:00Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');

export function readNumber(text: string): Decimal | undefined {
  const digits = text.replaceAll('_', '');
  return NUMBER.test(digits) ? new Decimal(digits) : undefined;
}

export function readUuid(text: string): string | undefined {
  const digits = text.toLowerCase().replace(/^urn:uuid:|[{}-]/g, '');
  return UUID.exec(digits)?.slice(1).join('-');
}

/** Gives `YYYY-MM-DD`. */
export function readDate(text: string): string | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  for (const format of DATE_FORMATS) {
    const date = DateTime.fromFormat(text, format, { zone: 'utc', locale: 'en-US' });
    if (date.isValid && date.year > 0) return date.toISODate();
  }
  return undefined;
}

/** Gives `HH:MM:SS`, with the fraction if there is one. */
export function readTime(text: string): string | undefined {
  const [, hour, minute, second = '0', fraction = ''] = TIME.exec(text) ?? [];
  if (!hour || !minute) return undefined;
  return [hour, minute, second].map((part) => part.padStart(2, '0')).join(':') + fraction;
}

/** Reads ISO 8601. A time without an offset is in `zone`. */
export function readIsoDateTime(text: string, zone: string): Date | undefined {
  const [, day, clock = '00', offset = ''] = (text.length > MAX_LENGTH ? null : ISO_DATETIME.exec(text)) ?? [];
  const date = day?.includes('-') ? readDate(day) : day;
  if (!date || clock.startsWith('24')) return undefined;
  const instant = DateTime.fromISO(`${date}T${readTime(clock) ?? clock}${offset}`, { zone }).toUTC();
  return instant.isValid && instant.year > 0 && instant.year < 10_000
    ? withMicrosecondsOf(instant.toJSDate(), clock)
    : undefined;
}

/** Reads ISO 8601, or any date that `readDate()` takes, with or without a time after it. */
export function readDateTime(text: string, zone: string): Date | undefined {
  const iso = readIsoDateTime(text, zone);
  if (iso) return iso;
  const cut = text.lastIndexOf(' ');
  const time = readTime(text.slice(cut + 1));
  const date = readDate(time ? text.slice(0, cut) : text);
  return date ? readIsoDateTime(`${date}T${time ?? '00'}`, zone) : undefined;
}

/** The instant at which a day, or one some days after it, starts in `zone`. */
export function startOfDay(date: string, zone: string, daysLater = 0): Date {
  const start = DateTime.fromISO(date, { zone }).plus({ days: daysLater }).startOf('day').toMillis();
  return new Date(Math.min(Math.max(start, EARLIEST), LATEST));
}
