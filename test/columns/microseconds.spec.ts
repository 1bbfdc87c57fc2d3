import { Controller } from '@nestjs/common';
import {
  ConditionalRequestMixin,
  CursorPagination,
  DateTimeField,
  DjangoFilterBackend,
  Meta,
  ModelSerializer,
  ModelViewSetController,
  OrderingFilter,
  QuerySet,
  SerializerMethodField,
} from 'nestjs-drf';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { resource, serializerOf } from '../serializers/model/helpers.js';
import { startApp } from '../support/app.js';
import { columns, dialect } from '../support/database.js';

const AT = '2024-03-01T10:00:00.123456Z';
const exact = (text) => new DateTimeField().toInternalValue(text);

@Entity()
class Tick {
  @PrimaryColumn(columns.datetime) at: Date;
  @Column({ default: 0 }) count: number;
  @OneToMany(() => Visit, (visit) => visit.tick) visits: object[];
}

@Entity()
class Visit {
  @PrimaryGeneratedColumn() id: number;
  @Column({ ...columns.datetime, unique: true }) at: Date;
  @Column({ ...columns.datetime, precision: 3, nullable: true }) rough: Date;
  @Column({ type: 'time', precision: 6, nullable: true }) clock: string;
  @ManyToOne(() => Tick, (tick) => tick.visits) tick: object;
}

@Meta({ model: Visit, fields: ['id', 'at', 'raw', 'local', 'formatted'] })
class DetailedSerializer extends ModelSerializer {
  @SerializerMethodField() raw: Date;
  @DateTimeField({ source: 'at', readOnly: true, defaultTimezone: 'Asia/Kolkata' }) local: Date;
  @DateTimeField({ source: 'at', readOnly: true, format: '%S.%f' }) formatted: Date;

  getRaw(visit) {
    return visit.at;
  }
}

class OneByOne extends CursorPagination {
  pageSize = null;
  pageSizeQueryParam = 'size';
  ordering = 'at';
}

@Controller('visits')
class Visits extends ConditionalRequestMixin(ModelViewSetController) {
  queryset = Visit;
  serializerClass = serializerOf(Visit);
  paginationClass = OneByOne;
  filterBackends = [DjangoFilterBackend, OrderingFilter];
  filtersetFields = { at: ['exact', 'gt', 'gte', 'lt', 'lte', 'in', 'range', 'time', 'date'], clock: ['exact', 'gte'] };
}

let app;
beforeAll(async () => {
  app = await startApp({
    entities: [Tick, Visit],
    controllers: [
      Visits,
      resource('detailed', Visit, DetailedSerializer),
      resource('ticks', Tick, serializerOf(Tick, ['at', 'count'])),
      resource('nested', Tick, serializerOf(Tick, ['at', 'visits'], { depth: 1 })),
    ],
  });
});
afterAll(() => app.close());
beforeEach(async () => {
  await QuerySet.of(Visit).delete();
  await QuerySet.of(Tick).delete();
});

const visit = async (at, more = {}) =>
  (
    await app.http
      .post('/visits/')
      .send({ at, ...more })
      .expect(201)
  ).body;
const found = async (query) => (await app.http.get(`/visits/?${query}`).expect(200)).body.map(({ at }) => at);
const store = (text) => app.dataSource.query(`UPDATE visit SET at = '${text}${dialect === 'postgres' ? 'Z' : ''}'`);

test.each([AT, '2024-03-01T10:00:00.000001Z', '1969-12-31T23:59:59.999999Z', '2024-03-01T10:00:00.123450Z'])(
  '%s is the same in every answer, and after a PUT of what GET gave',
  async (at) => {
    const created = await visit(at);
    expect(created.at).toBe(at);
    await app.http.get('/visits/').expect(200, [created]);
    await app.http.put(`/visits/${created.id}/`).send(created).expect(200, created);
    await app.http.get(`/visits/${created.id}/`).expect(200, created);
    expect(await found(`at=${at}`)).toEqual([at]);
  },
);

test('a row that another program stored is shown whole, in any zone and format', async () => {
  const { id } = await visit('2000-01-01T00:00:00Z');
  await store('2024-03-01 10:00:00.123456');
  const row = { id, at: AT, raw: AT, local: '2024-03-01T15:30:00.123456+05:30', formatted: '00.123456' };
  await app.http.get('/detailed/').expect(200, [row]);
  expect(await found(`at__gt=${AT}`)).toEqual([]);
});

test('filters and cursors tell neighbours apart', async () => {
  const all = ['123000', '123455', '123456', '123457'].map((decimals) => `2024-03-01T10:00:00.${decimals}Z`);
  for (const at of all) await visit(at);
  const expected = {
    [`at=${all[0]}`]: [all[0]],
    [`at=2024-03-01T11:00:00.123456%2B01:00`]: [AT],
    [`at__gt=${AT}`]: all.slice(3),
    [`at__gte=${AT}`]: all.slice(2),
    [`at__lt=${AT}`]: all.slice(0, 2),
    [`at__lte=${AT}`]: all.slice(0, 3),
    [`at__gt=${all[0]}`]: all.slice(1),
    [`at__in=${AT},${all[0]}`]: [all[0], AT],
    [`at__range=${all[1]},${AT}`]: all.slice(1, 3),
    'at__time=10:00:00.123456': [AT],
    'at__time=10:00:00.123': [all[0]],
  };
  for (const [query, rows] of Object.entries(expected))
    expect([query, await found(`${query}&ordering=at`)]).toEqual([query, rows]);
  const walked = [];
  for (let next = `${app.url}/visits/?size=1`; next;) {
    const { body } = await app.http.get(next.slice(app.url.length)).expect(200);
    walked.push(body.results[0].at);
    next = body.next;
  }
  expect(walked).toEqual(all);
});

test("a day's last microsecond is in that day", async () => {
  const { at } = await visit('2024-12-31T23:59:59.999999Z');
  expect(await found('at__date=2024-12-31')).toEqual([at]);
});

test('a time is found however many zeros it is given', async () => {
  await visit(AT, { clock: '09:00:00.5' });
  for (const query of ['clock=09:00:00.5', 'clock=09:00:00.500000', 'clock__gte=09:00:00.50'])
    expect(await found(query)).toEqual([AT]);
});

test('uniqueness goes by the microsecond, also within a list', async () => {
  await visit(AT);
  await app.http.post('/visits/').send({ at: AT }).expect(400);
  const list = [{ at: '2024-03-01T10:00:00.123457Z' }, { at: '2024-03-01T10:00:00.123458Z' }];
  expect((await app.http.post('/detailed/').send(list).expect(201)).body).toMatchObject(list);
});

test('a column with three decimals keeps three', async () => {
  expect((await visit(AT, { rough: AT })).rough).toBe('2024-03-01T10:00:00.123000Z');
});

test('a key is routed, linked and deleted by all its digits', async () => {
  const other = '2024-03-01T10:00:00.123457Z';
  await app.http
    .post('/ticks/')
    .send([{ at: AT }, { at: other }])
    .expect(201);
  await app.http.patch(`/ticks/${AT}/`).send({ count: 1 }).expect(200, { at: AT, count: 1 });
  expect((await visit(AT, { tick: AT })).tick).toBe(AT);
  const { body } = await app.http.get('/nested/').expect(200);
  expect(body.map(({ visits }) => visits.length)).toEqual([1, 0]);
  expect((await app.http.get(`/nested/${AT}/`)).body.visits).toMatchObject([{ at: AT, tick: AT }]);
  await app.http.delete(`/ticks/${other}/`).expect(204);
  await app.http.get('/ticks/').expect(200, [{ at: AT, count: 1 }]);
});

test('an ETag changes with one microsecond', async () => {
  const { id } = await visit(AT);
  const { etag } = (await app.http.get(`/visits/${id}/`)).headers;
  await store('2024-03-01 10:00:00.123457');
  await app.http.patch(`/visits/${id}/`).set('If-Match', etag).send({}).expect(412);
});

test('an entity holds a Date, which is exact until it is set anew', async () => {
  await visit(AT);
  const { at } = await QuerySet.of(Visit).get({ at: AT });
  expect(at).toStrictEqual(new Date(AT));
  expect(await QuerySet.of(Visit).filter({ at }).count()).toBe(1);
  at.setUTCFullYear(2025);
  expect(JSON.stringify(at)).toBe('"2025-03-01T10:00:00.123Z"');
});

test('a change of one microsecond on the instance is written', async () => {
  const { id } = await visit(AT);
  const instance = await QuerySet.of(Visit).get({ id });
  instance.at = exact('2024-03-01T10:00:00.123457Z');
  const serializer = new DetailedSerializer({ instance, data: {}, partial: true });
  await serializer.isValid();
  await serializer.save();
  expect(await found('')).toEqual(['2024-03-01T10:00:00.123457Z']);
});

test('a repository stores the microseconds, reads the instant, and does not cut what it saves again', async () => {
  const repository = app.dataSource.getRepository(Visit);
  const { id } = await repository.save({ at: exact(AT) });
  const read = await repository.findOneBy({ id });
  expect(read.at.getTime()).toBe(Date.parse(AT));
  await repository.save(Object.assign(read, { clock: '10:00:00' }));
  expect(await found('')).toEqual([AT]);
});
