// Expressions and lookups on the less usual columns and entities.
import { Q, QuerySet } from 'nestjs-drf';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { dialect } from '../support/database.js';

class Place {
  @Column('varchar', { length: 20 }) cityName: string;
}

const cents = { to: (euros) => euros && Math.round(euros * 100), from: (stored) => stored && stored / 100 };
const collation = dialect === 'mariadb' ? 'utf8mb4_unicode_ci' : undefined;

@Entity()
class Visit {
  @PrimaryColumn('int') shop: number;
  @PrimaryColumn('int') turn: number;
  @Column(() => Place) place: Place;
  @Column('varchar', { length: 20, collation }) guest: string;
  @Column('int', { nullable: true, transformer: cents }) tip: number | null;
  @Column('int', { unsigned: dialect === 'mariadb' }) seats: number;
  @Column('bigint') ticket: string;
  @Column('uuid', { nullable: true }) token: string | null;
  @Column(dialect === 'postgres' ? 'timestamp' : 'datetime', { nullable: true }) came: Date | null;
  @Column('time') opened: string;
  @Column('simple-json') extra;
}

const TOKEN = '00000000-0000-4000-8000-000000000001';
const visits = QuerySet.of(Visit);
const row = { shop: 1, seats: 2, ticket: '9007199254740993', opened: '09:30:00', extra: { n: 1 } };
// The clocks of New York went forward in that night.
const came = new Date('2024-03-10T07:30:00Z');

let running;
beforeAll(async () => {
  running = await startApp({ entities: [Visit], settings: { timeZone: 'America/New_York' } });
  await visits.bulkCreate([
    { ...row, turn: 1, place: { cityName: 'Oslo' }, guest: 'Ann', tip: 1.5, token: TOKEN, came },
    { ...row, turn: 2, place: { cityName: 'Ann' }, guest: 'Ann', extra: { n: 2 } },
  ]);
});
afterAll(() => running.close());

test.each([
  [{ place: { cityName__istartswith: 'os' } }, [1]],
  [Q.or({ place__cityName__iexact: 'ANN' }, { shop: 9 }), [2]],
  [{ tip__gte: 1.5 }, [1]],
  [{ opened__hour: 9, came__hour: 3, extra__n__lt: 2 }, [1]],
  [{ token__in: [TOKEN, 'nonsense'] }, [1]],
  [(e) => ({ guest: e.field('place.cityName') }), [2]],
  [(e) => ({ guest__icontains: e.cast('seats', 'text') }), []],
  [(e) => ({ guest__gt: e.cast('seats', 'text') }), [1, 2]],
  [(e) => ({ came__gt: e.trunc('came', 'day') }), [1]],
  [(e) => e.exists(visits.filter({ guest: e.outerRef('guest'), turn__gt: e.outerRef('turn') })), [1]],
])('filter, case %#', async (where, turns) => {
  expect((await visits.filter(where).toArray()).map(({ turn }) => turn)).toEqual(turns);
});

test.each([
  ['a transformer', (e) => e.coalesce('tip', 0.25), [1.5, 0.25]],
  ['an unsigned column', (e) => e.subtract('seats', 5), [-3, -3]],
  ['a big integer', (e) => e.add('ticket', 'turn'), ['9007199254740994', '9007199254740995']],
  ['a UUID', (e) => e.coalesce('token', e.value(TOKEN)), [TOKEN, TOKEN]],
  ['a time', (e) => e.nullIf('opened', e.value('10:00:00')), ['09:30:00', '09:30:00']],
  ['a datetime without a zone', (e) => e.coalesce('came', new Date(0)), [came, new Date(0)]],
  [
    'the start of a day on which the clocks change',
    (e) => e.trunc('came', 'day'),
    [new Date('2024-03-10T05:00Z'), null],
  ],
  ['the day before it', (e) => e.subtract('came', e.timedelta({ days: 1 })), [new Date('2024-03-09T07:30Z'), null]],
  ['the start of its hour', (e) => e.trunc('came', 'hour'), [new Date('2024-03-10T07:00Z'), null]],
  [
    'text of two collations',
    (e) => e.concat('guest', 'seats', 'place.cityName', 'extra__n'),
    ['Ann2Oslo1', 'Ann2Ann2'],
  ],
  ['a number in JSON', (e) => e.multiply('extra__n', 1.5), [1.5, 3]],
  ['SQL', (e) => e.sql((visit) => `${visit}.place.cityName`), ['Oslo', 'Ann']],
])('computes with %s', async (_, describe, expected) => {
  expect((await visits.annotate((e) => ({ x: describe(e) })).toArray()).map(({ x }) => x)).toEqual(expected);
});

test('groups by them', async () => {
  const groups = visits.groupBy('ticket', 'guest', 'opened').annotate(({ sum, max, arrayAgg }) => ({
    tickets: sum('ticket'),
    total: sum('extra__n'),
    last: max('came'),
    tips: arrayAgg('tip'),
    tokens: arrayAgg('token'),
  }));
  expect(await groups.toArray()).toEqual([
    {
      ...{ ticket: row.ticket, guest: 'Ann', opened: '09:30:00' },
      ...{ tickets: '18014398509481986', total: 3, last: came, tips: [1.5], tokens: [TOKEN] },
    },
  ]);
  expect(await visits.groupBy('extra__n').toArray()).toEqual([{ extra__n: 1 }, { extra__n: 2 }]);
});

test('updates them', async () => {
  const second = visits.filter({ turn: 2 });
  await second.update((e) => ({ place: { cityName: e.upper('guest') }, came: e.coalesce('came', came) }));
  await second.update((e) => ({ came: e.coalesce(e.trunc('came', 'minute'), 'came') }));
  expect(await second.values('place.cityName', 'came')).toEqual([{ 'place.cityName': 'ANN', came }]);
});

test('a time is the same with and without its seconds', async () => {
  const third = { ...row, shop: 2, turn: 3, place: { cityName: 'Rome' }, guest: 'Bo', opened: '07:15' };
  await visits.create({ ...third, came: new Date('2024-01-01T12:15:00Z') });
  const turns = async (where) => (await visits.filter(where).toArray()).map(({ turn }) => turn);
  for (const time of ['07:15', '07:15:00', '07:15:00.000']) {
    for (const name of ['opened', 'opened__lte', 'came__time'])
      expect(await turns({ shop: 2, [name]: time })).toEqual([3]);
    expect(await turns({ opened__in: [time, '09:30'] })).toEqual([1, 2, 3]);
    expect(await turns({ opened__gte: time })).toEqual([1, 2, 3]);
    expect(await turns({ opened__gt: time })).toEqual([1, 2]);
    expect(await turns({ opened__lt: time })).toEqual([]);
  }
  expect(await turns({ opened: '09:30' })).toEqual([1, 2]);
  expect(await turns({ opened__gt: '09:30' })).toEqual([]);
  expect(await turns((e) => ({ opened: e.field('came__time') }))).toEqual([3]);
  await visits.filter({ shop: 2 }).delete();
});

test('arithmetic takes text in JSON for NULL', async () => {
  await visits.filter({ turn: 2 }).update({ extra: { n: 'big' } });
  const sizes = await visits.annotate((e) => ({ x: e.multiply('extra__n', 1) })).values('x');
  expect(sizes).toEqual([{ x: 1 }, { x: null }]);
});

test('the lookups that ignore case follow the collation on MariaDB, as in Django', async () => {
  await visits.filter({ turn: 2 }).update({ guest: 'Crème' });
  expect(await visits.filter({ guest__icontains: 'creme' }).count()).toBe(dialect === 'mariadb' ? 1 : 0);
  expect(await visits.filter({ guest__contains: 'Creme' }).count()).toBe(0);
});
