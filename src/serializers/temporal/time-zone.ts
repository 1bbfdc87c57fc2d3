import { IANAZone } from 'luxon';
import { growingCache } from '../../core/growing-cache.js';
import { asUtc, DAY, type WallClock } from './wall-clock.js';

const MAX_REMEMBERED_DAYS = 20_000;

/** An IANA zone. It remembers offsets by the day, since asking `Intl` costs more than the rest of a row's output. */
export class TimeZone {
  private static readonly known = new Map<string, TimeZone>();
  readonly isUtc: boolean;
  private readonly zone: IANAZone;
  private readonly midnights = growingCache<number, number>(MAX_REMEMBERED_DAYS);

  private constructor(name: string) {
    this.isUtc = name === 'UTC';
    this.zone = IANAZone.create(name);
  }

  /** The zone of this name, or `undefined` if there is none. */
  static named(name: string): TimeZone | undefined {
    if (!this.known.has(name) && IANAZone.isValidZone(name)) this.known.set(name, new TimeZone(name));
    return this.known.get(name);
  }

  /** Seconds east of UTC at an instant. */
  offsetAt(instant: number): number {
    if (this.isUtc) return 0;
    const day = Math.floor(instant / DAY);
    const offset = this.offsetAtMidnight(day);
    return offset === this.offsetAtMidnight(day + 1) ? offset : this.lookUp(instant);
  }

  /** When the zone's clocks show this. A time that they skip or repeat has the offset before the change, as in DRF. */
  instantOf(clock: WallClock): number {
    const shown = asUtc(clock);
    if (clock.offset !== undefined) return shown - clock.offset * 1000;
    const [before, after] = [this.offsetAt(shown - DAY), this.offsetAt(shown + DAY)];
    const holds = (offset: number) => this.offsetAt(shown - offset * 1000) === offset;
    return shown - (!holds(before) && holds(after) ? after : before) * 1000;
  }

  /** `EST`, or `GMT+1` where English has no usual abbreviation. */
  abbreviationAt(instant: number): string {
    return this.zone.offsetName(instant, { format: 'short', locale: 'en-US' }) ?? '';
  }

  private offsetAtMidnight(day: number): number {
    let offset = this.midnights.get(day);
    if (offset === undefined) this.midnights.set(day, (offset = this.lookUp(day * DAY)));
    return offset;
  }

  private lookUp(instant: number): number {
    // No zone changed before 1800, and `Intl` numbers the earliest years in another way than `Date`.
    return Math.round(this.zone.offset(Math.max(instant, Date.UTC(1800, 0))) * 60);
  }
}
