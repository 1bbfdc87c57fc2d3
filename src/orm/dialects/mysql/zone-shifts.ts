import { FixedOffsetZone, IANAZone, SystemZone } from 'luxon';
import type { StoredZone } from '../../values/datetimes.js';

/** `minutes[i]` is added to a stored time that has passed `i` of the `starts`, which are seconds since 1970. */
interface ZoneShifts {
  readonly starts: number[];
  readonly minutes: number[];
}

const FIRST = Date.UTC(1970, 0) / 1000;
const LAST = Date.UTC(2070, 0) / 1000;
const STEP = 14 * 86_400;
/** What `TO_SECONDS()` gives for the start of 1970. */
const EPOCH = 62_167_219_200;

/** How far a zone's clock is ahead of the stored one, from 1970 to 2070. */
function zoneShifts(stored: StoredZone, zoneName: string): ZoneShifts {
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

/** The shifts back. A time that the zone's clock skips or shows twice takes the earlier offset, as in Python. */
function reversed({ starts, minutes }: ZoneShifts): ZoneShifts {
  return {
    starts: starts.map((start, index) => start + Math.max(...minutes.slice(index, index + 2)) * 60),
    minutes: minutes.map((shift) => 0 - shift),
  };
}

function shifted(sql: string, { starts, minutes }: ZoneShifts): string {
  if (starts.length === 0) return minutes[0] === 0 ? sql : `DATE_ADD(${sql}, INTERVAL ${minutes[0]} MINUTE)`;
  const period = `INTERVAL(TO_SECONDS(${sql}) - ${EPOCH}, ${starts.join(', ')}) + 1`;
  return `DATE_ADD(${sql}, INTERVAL ELT(${period}, ${minutes.join(', ')}) MINUTE)`;
}

type Conversion = (sql: string, zoneName: string) => string;

/** SQL between stored times and a zone's clock. CONVERT_TZ() gives NULL while the server's zone tables are empty. */
export function zoneConversions(stored: StoredZone): { inZone: Conversion; fromZone: Conversion } {
  const known = new Map<string, ZoneShifts>();
  const shiftsTo = (name: string) => {
    if (!known.has(name)) known.set(name, zoneShifts(stored, name));
    return known.get(name) as ZoneShifts;
  };
  return {
    inZone: (sql, name) => shifted(sql, shiftsTo(name)),
    fromZone: (sql, name) => shifted(sql, reversed(shiftsTo(name))),
  };
}
