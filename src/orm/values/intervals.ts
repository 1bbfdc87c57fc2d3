/** Clients see a month as 30 days, and a year as 365. */
const MICROSECONDS = {
  years: 365 * 86_400e6,
  months: 30 * 86_400e6,
  days: 86_400e6,
  hours: 3600e6,
  minutes: 60e6,
  seconds: 1e6,
};

type Parts = Partial<Record<keyof typeof MICROSECONDS | 'milliseconds', number>>;

/** The length of an interval that PostgreSQL's driver gives as its parts. */
export function lengthOf(parts: Parts): bigint {
  return Object.entries(MICROSECONDS).reduce(
    (sum, [unit, size]) => sum + BigInt(Math.trunc(parts[unit as keyof Parts] ?? 0)) * BigInt(size),
    BigInt(Math.round((parts.milliseconds ?? 0) * 1000)),
  );
}

/**
 * The stored interval if the given `Duration` is only how it is shown, and otherwise the given value. A month is not
 * 30 days, nor a day 24 hours, to whatever adds it to a date.
 */
export function keepInterval(stored: unknown, given: unknown): unknown {
  if (Array.isArray(given)) return given.map((item, index) => keepInterval(Object(stored)[index], item));
  const { totalMicroseconds } = Object(given) as { totalMicroseconds?: bigint };
  const isParts = typeof stored === 'object' && stored !== null && !('totalMicroseconds' in stored);
  return isParts && totalMicroseconds !== undefined && lengthOf(stored) === totalMicroseconds ? stored : given;
}
