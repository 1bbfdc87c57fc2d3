import { types } from 'node:util';
import type { DataSource } from 'typeorm';
import { localZone, parseStored, type StoredZone } from '../../values/datetimes.js';

interface Parsers {
  getTypeParser(oid: number, format: 'text'): (text: string) => unknown;
}

const TIMESTAMP = 1114;
const NUMERIC = 1700;
/** Winter and summer, which tell a fixed offset from a zone. */
const CLOCKS = ['2021-01-15 12:00:00', '2021-07-15 12:00:00'];

/** What the driver makes of a value, after any `pg.types.setTypeParser()` of the app's. */
function parse({ driver, options }: DataSource, oid: number, text: string): unknown {
  const own = (options.extra as { types?: Parsers } | undefined)?.types;
  const parsers = own ?? (driver as { postgres?: { types?: Parsers } }).postgres?.types;
  return parsers ? parsers.getTypeParser(oid, 'text')(text) : text;
}

/** The zone in which TypeORM reads a timestamp that has none, or `undefined` if that is neither fixed nor the process's. */
export function timestampZone(dataSource: DataSource): StoredZone | undefined {
  const minutesBehind = (zone: StoredZone) =>
    CLOCKS.map((clock) => {
      const parsed = parse(dataSource, TIMESTAMP, clock);
      const read = typeof parsed === 'string' ? new Date(parsed) : parsed;
      return types.isDate(read) ? (Number(parseStored(clock, zone)) - read.getTime()) / 60_000 : NaN;
    });
  const [winter, summer] = minutesBehind(0);
  if (minutesBehind('local').every((minutes) => minutes === 0)) return localZone();
  return winter === summer ? winter : undefined;
}

export function givesDecimalsAsText(dataSource: DataSource): boolean {
  return parse(dataSource, NUMERIC, '1.50') === '1.50';
}
