// Expressions, bounds and groups on columns whose stored value is not the entity's.
import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { DateTime } from 'luxon';
import {
  AggregateModelMixin,
  compose,
  CursorPagination,
  DjangoFilterBackend,
  Meta,
  ModelSerializer,
  QuerySet,
  ReadOnlyModelViewSet,
  SimpleRouter,
} from 'nestjs-drf';
import { Column, Entity, In, ManyToOne, MoreThan, PrimaryColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { columns, dialect, isMysql } from '../support/database.js';

const through = (to, from) => ({
  transformer: {
    to: (value) => (value == null ? value : to(value)),
    from: (value) => (value == null ? value : from(value)),
  },
});
const cents = () =>
  through(
    (euros) => Math.round(euros * 100),
    (stored) => stored / 100,
  );
const yesNo = through(
  (truth) => (truth ? 'Y' : 'N'),
  (stored) => stored === 'Y',
);
const bytes = { postgres: { type: 'bytea' }, mariadb: { type: 'binary', length: 16 }, sqlite: { type: 'blob' } }[
  dialect
];
const uuid = through(
  (text) => Buffer.from(text.replaceAll('-', ''), 'hex'),
  (stored) => stored.toString('hex').replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
);

@Entity()
class Bin {
  @PrimaryColumn({ ...bytes, ...uuid }) id: string;
}

@Entity()
class Part {
  @PrimaryColumn('int') id: number;
  @Column('int') stock: number;
  @Column('varchar', { length: 20 }) title: string;
  @Column('int', cents()) cost: number;
  @Column('int', { nullable: true, ...cents() }) offer: number | null;
  @Column(
    'int',
    through(
      (kilos) => kilos * 1000,
      (grams) => grams / 1000,
    ),
  )
  weight: number;
  @Column('varchar', { length: 1, ...yesNo }) sold: boolean;
  @Column(dialect === 'sqlite' ? 'simple-enum' : 'enum', { enum: ['Y', 'N'], default: 'N', ...yesNo }) kept: boolean;
  @Column('int', {
    default: 0,
    ...through(
      (truth) => (truth ? -1 : 0),
      (stored) => stored === -1,
    ),
  })
  used: boolean;
  @Column('decimal', { precision: 8, scale: 2, ...through((number) => number, Number) }) price: number;
  @Column(
    'int',
    through(
      (date) => Math.floor(date.getTime() / 1000),
      (seconds) => new Date(seconds * 1000),
    ),
  )
  seen: Date;
  @Column({
    ...columns.datetime,
    ...through(
      (time) => time.toJSDate(),
      (date) => DateTime.fromJSDate(date),
    ),
  })
  made: DateTime;
  @ManyToOne(() => Bin) bin: Bin;
}

@Meta({ model: Part, fields: ['id'] })
class PartSerializer extends ModelSerializer<Part> {}

class PartViewSet extends compose(ReadOnlyModelViewSet<Part>, AggregateModelMixin) {
  override queryset = QuerySet.of(Part)
    .annotate((e) => ({ asked: e.coalesce('offer', 'cost') }))
    .orderBy('id');
  override serializerClass = PartSerializer;
  override filterBackends = [DjangoFilterBackend];
  override filtersetFields = {
    cost: ['exact', 'in', 'gt', 'gte', 'lt', 'lte', 'range'],
    asked: ['exact'],
    weight: ['gt', 'lt'],
    seen: ['exact', 'gte'],
  };
  override groupFields = ['bin', 'bin__id'];
  override aggregateFields = ['asked'];
}

class PagedViewSet extends PartViewSet {
  override paginationClass = Object.assign(new CursorPagination(), { pageSize: 1 });
}

const BINS = ['0f8fad5b-d9cb-469f-a165-70867728950e', 'ff8fad5b-d9cb-469f-a165-70867728950e'];
const seen = new Date('2024-01-01T00:00:00Z');
const parts = QuerySet.of(Part).orderBy('id');
const column = async (name, rows = parts) => (await rows.toArray()).map((row) => row[name]);
const computed = (describe) =>
  column(
    'x',
    parts.annotate((e) => ({ x: describe(e) })),
  );

let running;
beforeAll(async () => {
  const { urls } = new SimpleRouter().register('parts', PartViewSet).register('paged', PagedViewSet, 'paged');
  running = await startApp({ entities: [Bin, Part], controllers: urls });
  await QuerySet.of(Bin).bulkCreate(BINS.map((id) => ({ id })));
});
beforeEach(async () => {
  await QuerySet.of(Part).delete();
  const shared = { title: 'a', price: 1.5, seen, made: DateTime.fromJSDate(seen) };
  await parts.bulkCreate([
    { ...shared, id: 1, stock: 3, cost: 12.34, offer: 10, weight: 2, sold: false, bin: BINS[0] },
    { ...shared, id: 2, stock: 50, cost: 12.33, weight: 0.5, sold: true, bin: BINS[1] },
  ]);
});
afterEach(() => jest.restoreAllMocks());
afterAll(() => running.close());

test.each([
  ['sold', (e) => e.matches({ stock: 3 }), [true, false]],
  ['kept', (e) => e.matches({ stock: 3 }), [true, false]],
  ['used', (e) => e.matches({ stock: 3 }), [true, false]],
  ['sold', (e) => e.exists(QuerySet.of(Bin).filter({ id__gt: e.outerRef('bin') })), [true, false]],
  ['sold', (e) => e.case(e.when({ id: 1 }, e.matches({ stock: 3 })), { default: 'sold' }), [true, true]],
  ['sold', (e) => e.case(e.when({ id: 1 }, true), { default: false }), [true, false]],
  ['cost', (e) => e.case(e.when({ id: 1 }, 5), { default: 6.5 }), [5, 6.5]],
  ['cost', (e) => e.coalesce('offer', 'cost'), [10, 12.33]],
  ['cost', (e) => e.cast(e.add(e.cast('cost', 'integer'), 100), 'integer'), [13.34, 13.33]],
  ['cost', (e) => e.sql((part) => `${part}.cost + 1`), [12.35, 12.34]],
  ['price', (e) => e.add('price', 'stock'), [4.5, 51.5]],
])('update() writes %s rightly, case %#', async (name, describe, expected) => {
  await parts.update((e) => ({ [name]: describe(e) }));
  expect(await column(name)).toEqual(expected);
});

test('update() computes from a subquery on its own table, which MySQL refuses', async () => {
  const update = parts.update((e) => ({ sold: e.exists(parts.filter({ stock__gt: e.outerRef('stock') })) }));
  await (isMysql ? expect(update).rejects.toThrow('target table') : update);
  expect(await column('sold')).toEqual(isMysql ? [false, true] : [true, false]);
});

test.each([
  ['cost', (e) => e.field('stock'), 'cost'],
  ['cost', (e) => e.field('weight'), 'cost'],
  ['cost', (e) => e.add('cost', 1), 'cost'],
  ['cost', (e) => e.add('stock', 1), 'cost'],
  ['cost', (e) => e.matches({ id: 1 }), 'cost'],
  ['cost', (e) => e.coalesce('stock', 5), 'cost'],
  ['sold', (e) => e.upper('title'), 'sold'],
  ['seen', (e) => e.trunc('made', 'day'), 'seen'],
  ['stock', (e) => e.field('cost'), 'cost'],
  ['title', (e) => e.field('sold'), 'sold'],
])('update() refuses to compute %s in other units, case %#', async (name, describe, named) => {
  const update = async () => parts.update((e) => ({ [name]: describe(e) }));
  await expect(update()).rejects.toThrow(new RegExp(`transformer of Part\\.${named}.*cast\\(`));
});

test.each([
  [(e) => e.coalesce(e.nullIf('cost', 12.34), 5), [5, 12.33]],
  [(e) => e.coalesce(e.subquery(parts.filter({ id: e.outerRef('id') }), 'offer'), 5), [10, 5]],
  [(e) => e.cast('cost', 'integer'), [1234, 1233]],
  [(e) => e.cast('sold', 'text'), ['N', 'Y']],
  [(e) => e.cast('made', 'datetime'), [seen, seen]],
  [(e) => e.extract('made', 'year'), [2024, 2024]],
  [(e) => e.multiply('price', 2), ['3.00', '3.00']],
])('annotate() gives the right value, case %#', async (describe, expected) => {
  expect(await computed(describe)).toEqual(expected);
});

test.each([
  (e) => e.multiply('cost', 'stock'),
  (e) => e.round('cost'),
  (e) => e.abs(e.coalesce('cost', 0)),
  (e) => e.concat('title', 'cost'),
  (e) => e.length('cost'),
  (e) => e.coalesce('stock', 'cost'),
  (e) => e.add('made', e.timedelta({ days: 'cost' })),
  (e) => e.matches({ cost__gt: e.field('stock') }),
  (e) => e.matches({ stock__in: [1, e.field('cost')] }),
  (e) => e.matches({ title__contains: e.field('cost') }),
  (e) => e.subquery(parts, ({ sum, coalesce }) => sum(coalesce('cost', 0))),
])('annotate() refuses to mix units, case %#', async (describe) => {
  await expect(async () => computed(describe)).rejects.toThrow(/transformer of Part\.cost.*cast\(/);
});

test.each([
  [(e) => ({ cost__gt: e.field('offer') }), [1]],
  [(e) => ({ cost__gt: e.cast(e.multiply('stock', 100), 'integer') }), [1]],
  [(e) => ({ sold: e.matches({ stock: 50 }) }), [1, 2]],
  [(e) => e.exists(QuerySet.of(Bin).filter({ id: e.outerRef('bin') })), [1, 2]],
  [{ cost: MoreThan(12.336) }, [1]],
  [{ cost__gte: 12.3 + 0.03 }, [1, 2]],
  [{ cost: 12.336 }, [1]],
])('filter() compares in one unit, case %#', async (where, ids) => {
  expect(await column('id', parts.filter(where))).toEqual(ids);
});

test('a sum by path stays in stored units, and warns once', async () => {
  const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
  const stored = await parts.aggregate((e) => ({ sum: e.sum(e.cast('cost', 'integer')), max: e.max('cost') }));
  expect([stored, warn.mock.calls]).toEqual([{ sum: 2467, max: 12.34 }, []]);
  for (let turn = 0; turn < 2; turn++)
    expect(await parts.aggregate((e) => ({ x: e.sum('cost') }))).toEqual({ x: 2467 });
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/^sum\(\).*Part\.cost.*cast\(/)]]);

  await expect(async () => parts.aggregate((e) => ({ x: e.add(e.sum('cost'), 1) }))).rejects.toThrow('Part.cost');
  await expect(async () => parts.aggregate((e) => ({ x: e.coalesce(e.sum('cost'), 1) }))).rejects.toThrow('Part.cost');
  const groups = async () =>
    parts
      .groupBy('title')
      .annotate((e) => ({ x: e.avg('cost') }))
      .toArray();
  await expect(groups()).rejects.toThrow('Part.cost');
});

test('a subquery in other units warns', async () => {
  const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
  expect(await parts.filter({ cost: In(parts.subquery('offer')) }).count()).toBe(0);
  expect(warn).not.toHaveBeenCalled();
  expect(await parts.filter({ cost: In(parts.subquery('stock')) }).count()).toBe(0);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('Part.cost and Part.stock')]]);
});

test.each([
  ['cost=12.34', [1]],
  ['cost=12.336', []],
  ['asked=12.33', [2]],
  ['cost__in=12.336,12.33', [2]],
  ['cost__gt=12.336', [1]],
  ['cost__gt=12.334', [1]],
  ['cost__gt=12.34', []],
  ['cost__gte=12.334', [1]],
  ['cost__lt=12.334', [2]],
  ['cost__lte=12.336', [2]],
  ['cost__range=12.334,12.336', []],
  ['cost__lt=1e12', [1, 2]],
  ['weight__gt=0.5005', [1]],
  ['weight__lt=0.5005', [2]],
  ['seen=2024-01-01T00:00:00Z', [1, 2]],
  ['seen=2024-01-01T00:00:00.5Z', []],
  ['seen__gte=2024-01-01T00:00:00.5Z', []],
])('?%s is not rounded', async (query, ids) => {
  const { body } = await running.http.get(`/parts/?${query}`).expect(200);
  expect(body.map(({ id }) => id)).toEqual(ids);
});

test('clients cannot add up an annotation of such a column', async () => {
  await running.http.get('/parts/aggregate/?values=asked__max').expect(200, [{ asked__max: 12.33 }]);
  await running.http.get('/parts/aggregate/?values=asked__sum').expect(400);
});

test.each(['bin', 'bin__id'])('clients group by %s, a UUID that is stored as bytes', async (name) => {
  const expected = BINS.map((key) => ({ [name]: key, count: 1 }));
  await running.http.get(`/parts/aggregate/?group_by=${name}`).expect(200, expected);
  const { body: first } = await running.http.get(`/paged/aggregate/?group_by=${name}`).expect(200);
  const { body: second } = await running.http.get(`/paged/aggregate/${new URL(first.next).search}`).expect(200);
  expect([...first.results, ...second.results]).toEqual(expected);
});
