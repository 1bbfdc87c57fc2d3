import { Decimal } from 'decimal.js';

const SECOND = 1_000_000n;
const MICROSECONDS = {
  days: 86_400n * SECOND,
  hours: 3600n * SECOND,
  minutes: 60n * SECOND,
  seconds: SECOND,
  milliseconds: 1000n,
  microseconds: 1n,
};

/** The parts of a duration. They add up, and each may be negative or have a fraction. */
export interface DurationParts {
  days?: number | bigint | string;
  hours?: number | bigint | string;
  minutes?: number | bigint | string;
  seconds?: number | bigint | string;
  milliseconds?: number | bigint | string;
  microseconds?: number | bigint | string;
}

const Exact = Decimal.clone({ precision: 60, rounding: Decimal.ROUND_HALF_EVEN });

/** A length of time, exact to the microsecond. PostgreSQL's driver writes it to an `interval` column as it is. */
export class Duration {
  readonly totalMicroseconds: bigint;

  constructor(parts: DurationParts = {}) {
    const amounts = Object.entries(MICROSECONDS).map(([unit, size]) =>
      new Exact(String(parts[unit as keyof DurationParts] ?? 0)).times(String(size)),
    );
    this.totalMicroseconds = BigInt(Exact.sum(...amounts).toFixed(0));
  }

  get totalSeconds(): number {
    return Number(this.totalMicroseconds) / 1e6;
  }

  /** Django's form, `1 02:03:04.5`. Only the days are ever negative: minus one hour is `-1 23:00:00`. */
  toString(): string {
    const [days, hours, minutes, seconds] = split(this.totalMicroseconds);
    return `${days ? `${days} ` : ''}${hours}:${minutes}:${seconds}`;
  }

  /** `P1DT02H03M04S`. */
  toISOString(): string {
    const total = this.totalMicroseconds;
    const [days, hours, minutes, seconds] = split(total < 0n ? -total : total);
    return `${total < 0n ? '-' : ''}P${days}DT${hours}H${minutes}M${seconds}S`;
  }

  toJSON(): string {
    return this.toString();
  }

  /** @internal The `pg` driver calls it. */
  toPostgres(): string {
    const [days, hours, minutes, seconds] = split(this.totalMicroseconds);
    return `${days} days +${hours}:${minutes}:${seconds}`;
  }
}

const pad = (number: bigint, digits = 2) => String(number).padStart(digits, '0');

function split(total: bigint): [days: bigint, hours: string, minutes: string, seconds: string] {
  const rest = ((total % MICROSECONDS.days) + MICROSECONDS.days) % MICROSECONDS.days;
  const fraction = rest % SECOND ? `.${pad(rest % SECOND, 6)}` : '';
  return [
    (total - rest) / MICROSECONDS.days,
    pad(rest / MICROSECONDS.hours),
    pad((rest / MICROSECONDS.minutes) % 60n),
    pad((rest / SECOND) % 60n) + fraction,
  ];
}

const AMOUNT = '(\\d+(?:[.,]\\d+)?)';
const ISO = new RegExp(`^([-+]?)P(?:${AMOUNT}D)?(?:T(?:${AMOUNT}H)?(?:${AMOUNT}M)?(?:${AMOUNT}S)?)?$`);
const DJANGO = /^(?:(-?\d+) (?:days?, )?)?(-?)((?:\d+:){0,2}\d+)(?:[.,](\d{1,12}))?$/;
const POSTGRES = /^(?:(-?\d+) days? ?)?(?:([-+]?)(\d+:\d\d:\d\d)(?:\.(\d{1,6}))?)?$/;

/** Reads Django's form, ISO 8601 without years, months or weeks, or what PostgreSQL prints. */
export function parseDuration(text: string): Duration | undefined {
  const iso = ISO.exec(text);
  if (iso) {
    const [days, hours, minutes, seconds] = iso.slice(2).map((part) => `${iso[1]}${part?.replace(',', '.') ?? 0}`);
    return new Duration({ days, hours, minutes, seconds });
  }
  const match = DJANGO.exec(text) ?? POSTGRES.exec(text);
  if (!match) return undefined;
  const [, days, sign = '', clock = '0', fraction = ''] = match;
  const [seconds, minutes, hours] = clock
    .split(':')
    .reverse()
    .map((part) => sign + part);
  return new Duration({ days, hours, minutes, seconds, microseconds: sign + fraction.slice(0, 6).padEnd(6, '0') });
}
