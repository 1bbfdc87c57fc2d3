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

export function pad(value: number | bigint, width = 2): string {
  return String(value).padStart(width, '0');
}

/** The milliseconds since 1970 if the clock were in UTC. `Date.UTC()` would read the years below 100 as 19xx. */
export function asUtc({ year, month, day, hour, minute, second, microsecond }: WallClock): number {
  const midnight = new Date(0).setUTCFullYear(year, month - 1, day);
  return midnight + ((hour * 60 + minute) * 60 + second) * 1000 + Math.floor(microsecond / 1000);
}

/** What a clock that is `offset` seconds east of UTC shows at an instant. */
export function clockAt(instant: number, offset = 0): WallClock {
  const date = new Date(instant + offset * 1000);
  return {
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    microsecond: date.getUTCMilliseconds() * 1000,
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

/** `+05:30`, with seconds only for the old zones that have them. */
export function isoOffset(offset: number, separator = ':'): string {
  const size = Math.abs(offset);
  const parts = [Math.floor(size / 3600), Math.floor(size / 60) % 60, ...(size % 60 ? [size % 60] : [])];
  return (offset < 0 ? '-' : '+') + parts.map((part) => pad(part)).join(separator);
}
