/** A date and time as a clock shows it. */
export interface WallClock {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  microsecond: number;
  /** Seconds east of UTC, if known. */
  offset?: number;
}

export const DAY = 86_400_000;
/** A `Date` is invalid beyond it. */
const LAST_INSTANT = 8.64e15;
const DAYS_IN_CYCLE = 146_097;
/** From the first of March in the year 0. */
const DAYS_BEFORE_1970 = 719_468;

/** What a date or time has in the parts that its text leaves out. */
export const START: Readonly<WallClock> = {
  year: 1900,
  month: 1,
  day: 1,
  hour: 0,
  minute: 0,
  second: 0,
  microsecond: 0,
};

export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
export const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

const TWO_DIGITS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, '0'));

export function pad(value: number | bigint, width = 2): string {
  return (width === 2 && TWO_DIGITS[Number(value)]) || String(value).padStart(width, '0');
}

/** The milliseconds since 1970 if the clock were in UTC. `Date.UTC()` would read the years below 100 as 19xx. */
export function asUtc({ year, month, day, hour, minute, second, microsecond }: WallClock): number {
  const midnight = new Date(0).setUTCFullYear(year, month - 1, day);
  return midnight + ((hour * 60 + minute) * 60 + second) * 1000 + Math.floor(microsecond / 1000);
}

/** What a clock that is `offset` seconds east of UTC shows at an instant. */
export function clockAt(instant: number, offset = 0): WallClock {
  // A `Date` would say the same, but each of its getters is a call into the engine's runtime.
  const shown = Math.abs(instant + offset * 1000) <= LAST_INSTANT ? Math.trunc(instant + offset * 1000) : NaN;
  const days = Math.floor(shown / DAY);
  const time = shown - days * DAY;
  // Years that begin in March have their leap day last, and repeat in cycles of 400.
  const cycle = Math.floor((days + DAYS_BEFORE_1970) / DAYS_IN_CYCLE);
  const inCycle = days + DAYS_BEFORE_1970 - cycle * DAYS_IN_CYCLE;
  const century = Math.min(Math.floor(inCycle / 36_524), 3);
  const inCentury = inCycle - century * 36_524;
  const years = Math.floor((inCentury * 4 + 3) / 1461);
  const inYear = inCentury - Math.floor((years * 1461) / 4);
  // From March on, every five months have 153 days.
  const months = Math.floor((inYear * 5 + 2) / 153);
  return {
    year: cycle * 400 + century * 100 + years + (months < 10 ? 0 : 1),
    month: months < 10 ? months + 3 : months - 9,
    day: inYear - Math.floor((months * 153 + 2) / 5) + 1,
    hour: Math.floor(time / 3_600_000),
    minute: Math.floor(time / 60_000) % 60,
    second: Math.floor(time / 1000) % 60,
    microsecond: (time % 1000) * 1000,
    offset,
  };
}

/** The clock, if the calendar has such a moment. */
export function existing(clock: WallClock): WallClock | undefined {
  const { year, month, day, hour, minute, second, offset = 0 } = clock;
  if (year < 1 || year > 9999 || hour > 23 || minute > 59 || second > 59 || Math.abs(offset) >= 86_400)
    return undefined;
  const normal = clockAt(asUtc(clock));
  return normal.month === month && normal.day === day ? clock : undefined;
}

/** The date of a day in an ISO week, where Monday is 1. None if the year has no such week. */
export function weekDate(year: number, week: number, weekday: number): WallClock | undefined {
  const fourth = asUtc({ ...START, year, day: 4 });
  const monday = fourth + (7 * (week - 1) - ((new Date(fourth).getUTCDay() + 6) % 7)) * DAY;
  if (weekday < 1 || weekday > 7 || clockAt(monday + 3 * DAY).year !== year) return undefined;
  return { ...clockAt(monday + (weekday - 1) * DAY), offset: undefined };
}

export function isoDate({ year, month, day }: WallClock): string {
  return `${pad(year, 4)}-${pad(month)}-${pad(day)}`;
}

export function isoTime({ hour, minute, second, microsecond }: WallClock): string {
  return `${pad(hour)}:${pad(minute)}:${pad(second)}${microsecond ? `.${pad(microsecond, 6)}` : ''}`;
}

const [DASH, DOT, ZERO, COLON, T, Z] = [45, 46, 48, 58, 84, 90];
const digit = (value: number, place: number): number => ZERO + (((value / place) | 0) % 10);

/** `isoDate()` and `isoTime()` in UTC, for a year of four digits. Text that is made in one piece need not be joined later. */
export function isoUtc({ year, month, day, hour, minute, second, microsecond: micro }: WallClock): string {
  // prettier-ignore
  const text = String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), DASH,
    digit(month, 10), digit(month, 1), DASH, digit(day, 10), digit(day, 1), T,
    digit(hour, 10), digit(hour, 1), COLON, digit(minute, 10), digit(minute, 1), COLON, digit(second, 10), digit(second, 1), DOT,
    digit(micro, 100_000), digit(micro, 10_000), digit(micro, 1000), digit(micro, 100), digit(micro, 10), digit(micro, 1), Z,
  );
  return micro ? text : `${text.slice(0, 19)}Z`;
}

/** `+05:30`, with seconds only for the old zones that have them. */
export function isoOffset(offset: number, separator = ':'): string {
  const size = Math.abs(offset);
  const parts = [Math.floor(size / 3600), Math.floor(size / 60) % 60, ...(size % 60 ? [size % 60] : [])];
  return (offset < 0 ? '-' : '+') + parts.map((part) => pad(part)).join(separator);
}
