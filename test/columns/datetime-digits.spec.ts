import fc from 'fast-check';
import { DateTimeField } from 'nestjs-drf';
import { microsecondsOf, withMicroseconds } from '../../src/core/microseconds.js';
import { parseStored } from '../../src/orm/values/datetimes.js';
import { clockAt } from '../../src/serializers/temporal/wall-clock.js';
import { withFastPath } from '../support/fast-paths.js';

const digits = (max, width = 2) => fc.integer({ min: 0, max }).map((value) => String(value).padStart(width, '0'));
const decimals = fc.oneof(fc.constant(''), fc.stringMatching(/^\.\d{1,7}$/));
const offset = fc.constantFrom('', '', '+00', '-08', '+14', '+05:30', '-00:44:30', 'Z', ' BC');
// Some of the parts are out of range, as in text that another program has stored in SQLite.
const stored = fc
  .tuple(digits(9999, 4), digits(13), digits(32), digits(24), digits(60), digits(60), decimals, offset)
  .map(([year, month, day, hour, minute, ...rest]) => `${year}-${month}-${day} ${hour}:${minute}:${rest.join('')}`);

test('a stored datetime is read by its digits as the general parser reads it', async () => {
  const cases = fc.sample(fc.tuple(stored, fc.constantFrom(0, 330, -480, 'local')), { seed: 17, numRuns: 5000 });
  const read = () =>
    cases.map(([text, zone]) => {
      const date = parseStored(text, zone);
      return date ? `${text} is ${date.getTime()} and ${microsecondsOf(date)}` : undefined;
    });
  const plain = await withFastPath('datetimeDigits', false, read);
  expect(await withFastPath('datetimeDigits', true, read)).toEqual(plain);
  expect(plain.filter(Boolean).length).toBeGreaterThan(2500);
});

test('a date is printed by its digits as it is from its parts', async () => {
  const field = new DateTimeField({ defaultTimezone: 'UTC' });
  const moments = fc.date({ min: new Date('-000100-01-01'), max: new Date('+010100-01-01'), noInvalidDate: true });
  const dates = fc
    .sample(fc.tuple(moments, fc.nat(999), fc.boolean()), { seed: 17, numRuns: 2000 })
    .map(([date, rest, isWhole]) => (isWhole ? new Date(date.setUTCMilliseconds(0)) : withMicroseconds(date, rest)));
  const print = () => dates.map((date) => field.toRepresentation(date));
  const plain = await withFastPath('datetimeDigits', false, print);
  expect(await withFastPath('datetimeDigits', true, print)).toEqual(plain);
  expect(plain.map(Date.parse)).toEqual(dates.map(Number));
});

test('a clock shows what a Date has, also before 1970 and around leap days', () => {
  const edges = [-400, -1, 0, 1600, 1900, 2000, 2023, 2024, 2100].flatMap((year) =>
    [0, 58, 59, 60, 364, 365].map((day) => new Date(new Date(0).setUTCFullYear(year, 0, day + 1))),
  );
  const dates = fc.sample(fc.date({ noInvalidDate: true }), { seed: 17, numRuns: 2000 });
  for (const date of [...dates, ...edges, ...edges.map((edge) => new Date(Number(edge) - 1))]) {
    const { year, month, day, hour, minute, second, microsecond } = clockAt(date.getTime());
    const parts = [year, month, day, hour, minute, second, microsecond / 1000];
    expect(parts).toEqual(
      date
        .toISOString()
        .match(/^-?\d+|\d+/g)
        .map(Number),
    );
  }
  expect(clockAt(8.64e15 + 1).year).toBeNaN();
});
