import { Host } from './slot.js';

/**
 * What a `Date` cannot hold of its instant. It counts only while the date is at `#time`, since a date can be set anew.
 * This is a slot with code of its own, which the engine optimises for dates alone.
 */
class Remainder extends Host {
  #time: number | undefined;
  #microseconds = 0;

  static of(date: Date): number {
    return #time in date && date.#time === date.getTime() ? date.#microseconds : 0;
  }

  static set(date: Date, microseconds: number): void {
    const holder = #time in date ? date : new Remainder(date);
    holder.#time = date.getTime();
    holder.#microseconds = microseconds;
  }
}

const EXACT_JSON: PropertyDescriptor = {
  configurable: true,
  writable: true,
  value(this: Date): string {
    return microsecondsOf(this) ? exactIsoString(this) : Date.prototype.toJSON.call(this);
  },
};

/** The microseconds, from 0 to 999, that a date has beyond its milliseconds. */
export function microsecondsOf(date: Date): number {
  return Remainder.of(date);
}

/**
 * Makes a new date carry the microseconds beyond its milliseconds. It stays an ordinary `Date`, but its JSON has six
 * decimals, so whatever is shown, hashed or compared as JSON is exact.
 */
export function withMicroseconds(date: Date, microseconds: number): Date {
  if (!microseconds) return date;
  Remainder.set(date, microseconds);
  return Object.defineProperty(date, 'toJSON', EXACT_JSON);
}

/** The microseconds beyond the milliseconds in the decimals of a second: 450 for `'12345'`. */
export function microsecondsIn(decimals: string): number {
  return decimals.length > 3 ? Number(decimals.slice(3, 6).padEnd(3, '0')) : 0;
}

/** The three decimals that follow a date's milliseconds, or none if they are zero. */
export function microsecondDigits(date: Date): string {
  const microseconds = microsecondsOf(date);
  return microseconds ? String(microseconds).padStart(3, '0') : '';
}

/** `toISOString()`, with six decimals if the date has them. */
export function exactIsoString(date: Date): string {
  return `${date.toISOString().slice(0, -1)}${microsecondDigits(date)}Z`;
}

/** Gives a date that was parsed from ISO 8601 the microseconds of that text. */
export function withMicrosecondsOf(date: Date, text: string): Date {
  return withMicroseconds(date, microsecondsIn(/[.,](\d+)/.exec(text)?.[1] ?? ''));
}
