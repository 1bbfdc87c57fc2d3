import { FixedOffsetZone, IANAZone, SystemZone } from 'luxon';
import type { StoredZone } from '../../values/datetimes.js';

/** `minutes[i]` is added to a stored time that has passed `i` of the `starts`, which are seconds since 1970. */
export interface ZoneShifts {
  readonly starts: number[];
  readonly minutes: number[];
}

const FIRST = Date.UTC(1970, 0) / 1000;
const LAST = Date.UTC(2070, 0) / 1000;
const STEP = 14 * 86_400;

/** How far a zone's clock is ahead of the stored one, from 1970 to 2070. */
export function zoneShifts(stored: StoredZone, zoneName: string): ZoneShifts {
  const from = stored === 'local' ? SystemZone.instance : FixedOffsetZone.instance(stored);
  const to = zoneName === 'UTC' ? FixedOffsetZone.utcInstance : IANAZone.create(zoneName);
  const shiftAt = (second: number) => Math.round(to.offset(second * 1000) - from.offset(second * 1000));
  const shifts: ZoneShifts = { starts: [], minutes: [shiftAt(FIRST)] };
  for (let low = FIRST; low < LAST;) {
    const current = shifts.minutes.at(-1);
    let high = low + STEP;
    if (shiftAt(high) !== current) {
      while (high - low > 1) {
        const middle = Math.floor((low + high) / 2);
        if (shiftAt(middle) === current) low = middle;
        else high = middle;
      }
      shifts.starts.push(high + Math.round(from.offset(high * 1000) * 60));
      shifts.minutes.push(shiftAt(high));
    }
    low = high;
  }
  return shifts;
}
