import { Controller } from '@nestjs/common';
import {
  CursorPagination,
  DjangoFilterBackend,
  Meta,
  ModelSerializer,
  ModelViewSetController,
  OrderingFilter,
  QuerySet,
  SearchFilter,
} from 'nestjs-drf';
import {
  ArrayContains,
  ArrayOverlap,
  Column,
  CreateDateColumn,
  Entity,
  In,
  JoinTable,
  ManyToMany,
  MoreThan,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
} from 'typeorm';
import { startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';

enum Mood {
  Calm = 'calm',
  Angry = 'angry',
  Odd = 'so, "so"',
}

enum Level {
  Low,
  High,
}

@Entity({ schema: 'Other Side' })
class Label {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) name: string;
}

const list = { array: true, nullable: true };

@Entity()
class Sample {
  @PrimaryGeneratedColumn('identity') id: number;
  @Column('enum', { enum: Mood, default: Mood.Calm }) mood: Mood;
  @Column('enum', { enum: Level, default: Level.Low }) level: Level;
  @Column('interval', { nullable: true }) span: string;
  @Column('timestamp', { nullable: true }) at: Date;
  @Column('timetz', { nullable: true }) clock: string;
  @Column('inet', { nullable: true }) address: string;
  @Column('point', { nullable: true }) spot: object;
  @Column('int4range', { nullable: true }) stretch: string;
  @Column('tsvector', { nullable: true }) words: string;
  @Column('varchar', { array: true, length: 12, default: '{}' }) tags: string[];
  @Column('int', { array: true, default: [] }) counts: number[];
  @Column('bigint', { ...list }) bigs: string[];
  @Column('decimal', { ...list, precision: 24, scale: 2 }) prices: string[];
  @Column('boolean', { ...list }) flags: boolean[];
  @Column('uuid', { ...list }) tokens: string[];
  @Column('date', { ...list }) days: string[];
  @Column('time', { ...list }) times: string[];
  @Column('timestamp', { ...list }) moments: Date[];
  @Column('timestamptz', { ...list }) instants: Date[];
  @Column('interval', { ...list }) spans: string[];
  @Column('jsonb', { ...list }) documents: object[];
  @Column('enum', { ...list, enum: Mood }) moods: Mood[];
  @Column('enum', { ...list, enum: Level }) levels: Level[];
  @CreateDateColumn() created: Date;
  @UpdateDateColumn() updated: Date;
  @ManyToMany(() => Label) @JoinTable() labels: Label[];
}

@Meta({ model: Sample, fields: '__all__', extraKwargs: { labels: { required: false } } })
class SampleSerializer extends ModelSerializer<Sample> {}

class OneByOne extends CursorPagination {
  pageSize = null;
  pageSizeQueryParam = 'size';
}

@Controller('samples')
class SampleController extends ModelViewSetController<Sample> {
  queryset = Sample;
  serializerClass = SampleSerializer;
  paginationClass = OneByOne;
  filterBackends = [DjangoFilterBackend, SearchFilter, OrderingFilter];
  filtersetFields = {
    mood: ['exact', 'in'],
    level: ['exact'],
    address: ['exact'],
    at: ['exact', 'gt', 'date', 'hour'],
    labels: ['exact'],
  };
  searchFields = ['mood', 'tags', 'labels__name'];
  orderingFields = '__all__';
}

let app, database;
const create = async (data) => (await app.http.post('/samples/').send(data).expect(201)).body;
const ids = async (query) => (await app.http.get(`/samples/?${query}`).expect(200)).body.map(({ id }) => id);

beforeAll(async () => {
  database = await createDatabase('postgres');
  const typeorm = { ...database.options, database: undefined, schema: 'shop', synchronize: false };
  app = await startApp({ controllers: [SampleController], entities: [Sample, Label], typeorm });
  await app.dataSource.query('CREATE SCHEMA shop; CREATE SCHEMA "Other Side"');
  await app.dataSource.synchronize();
});
afterAll(async () => {
  await app.close();
  await database.drop();
});
beforeEach(() => QuerySet.of(Sample).delete());

test.each([
  ['mood', 'so, "so"'],
  ['level', 1],
  ['level', 0],
  ['span', '3 04:05:06.000007'],
  ['span', '-1 23:00:00'],
  ['span', '00:00:00'],
  ['at', '2024-03-10T10:30:00.120000Z'],
  ['at', '1850-01-01T00:00:00Z'],
  ['address', '2001:db8::1'],
  ['spot', { x: 1.5, y: -2 }],
  ['stretch', '[1,5)'],
  ['tags', ['a,b', '"', '\\', 'NULL', '{x}', 'é']],
  ['counts', [1, -2]],
  ['prices', ['1234567890123456789012.34', '0.10']],
  ['flags', [true, false]],
  ['tokens', ['0e2f6f0c-6a3c-4d5e-8f00-000000000001']],
  ['days', ['2024-03-01', '0099-01-01']],
  ['times', ['09:30:00', '23:59:59.999999']],
  ['moments', ['2024-03-10T10:30:00.120000Z']],
  ['instants', ['2024-12-31T23:59:59Z', '2024-12-31T23:59:59.000007Z']],
  ['spans', ['1 00:00:01', '-1 23:00:00']],
  ['documents', [{ a: [1] }, [2], 'three', 4]],
  ['moods', ['angry', 'so, "so"']],
  ['levels', [0, 1]],
])('%s keeps %j, in an answer, a list and an update', async (name, value) => {
  const created = await create({ [name]: value });
  expect(created[name]).toEqual(value);
  await app.http.get('/samples/').expect(200, [created]);
  await app.http.get(`/samples/${created.id}/`).expect(200, created);
  const { id } = await create({});
  const patched = await app.http.patch(`/samples/${id}/`).send({ [name]: value });
  expect(patched.body[name]).toEqual(value);

  const both = await QuerySet.of(Sample).toArray();
  const data = both.map((row) => ({ id: row.id, [name]: value }));
  const serializer = SampleSerializer.manyInit({ instance: both, data, partial: true });
  await serializer.isValid({ raiseException: true });
  await serializer.save();
  expect((await serializer.data).map((row) => row[name])).toEqual([value, value]);
});

test('a list of big integers stays exact', async () => {
  const { text } = await app.http.post('/samples/').type('json').send('{"bigs":[9007199254740993]}').expect(201);
  expect(text).toContain('"bigs":[9007199254740993]');
});

test('defaults apply', async () => {
  expect(await create({})).toMatchObject({ mood: 'calm', level: 0, tags: [], counts: [], moods: null });
});

test.each([
  ['mood', 'Calm'],
  ['level', 'Low'],
  ['span', 'soon'],
  ['span', '999999999 00:00:00x'],
  ['spot', 'here'],
  ['spot', [1, { a: 1 }]],
  ['stretch', '[5,1)'],
  ['words', "'open"],
  ['tags', ['thirteen chars']],
  ['tags', 'a'],
  ['tags', [null]],
  ['counts', [2 ** 31]],
  ['counts', [[1]]],
  ['moods', ['glad']],
  ['days', ['2023-02-29']],
])('%s refuses %j', async (name, value) => {
  await app.http
    .post('/samples/')
    .send({ [name]: value })
    .expect(400);
  expect(await ids('')).toEqual([]);
});

test('enums, addresses and arrays are filtered and searched', async () => {
  const calm = await create({ address: '10.0.0.1', tags: ['red', 'blue'], moods: ['calm'], span: '10' });
  const angry = await create({ mood: 'angry', level: 1, tags: ['red'], span: '1 00:00:00' });
  expect(await ids('mood=angry')).toEqual([angry.id]);
  expect(await ids('mood__in=calm,glad')).toEqual([calm.id]);
  expect(await ids('level=0')).toEqual([calm.id]);
  expect(await ids('address=10.0.0.1')).toEqual([calm.id]);
  expect(await ids('address=nowhere')).toEqual([]);
  expect(await ids('search=ngr')).toEqual([angry.id]);
  expect(await ids('search=blue')).toEqual([calm.id]);

  const found = async (where) => (await QuerySet.of(Sample).filter(where).toArray()).map(({ id }) => id);
  expect(await found({ tags: ['red'] })).toEqual([angry.id]);
  expect(await found({ tags: ArrayContains(['blue']) })).toEqual([calm.id]);
  expect(await found({ moods: ArrayOverlap([Mood.Calm, Mood.Odd]) })).toEqual([calm.id]);
  expect(await found({ level: In([Level.High]) })).toEqual([angry.id]);
  expect(await found({ span: MoreThan('1 hour') })).toEqual([angry.id]);
});

test.each(['mood', '-level', 'span', '-at', 'address', '-created'])('a cursor walks over %s', async (ordering) => {
  await create({ mood: 'angry', level: 1, span: '5', at: '2024-01-01T00:00:00Z', address: '10.0.0.2' });
  await create({ span: '1 00:00:00', at: '2024-01-01T01:00:00Z', address: '9.0.0.1' });
  await create({});
  const seen = [];
  for (let next = `${app.url}/samples/?size=1&ordering=${ordering}`; next;) {
    const { body } = await app.http.get(next.slice(app.url.length)).expect(200);
    seen.push(...body.results.map(({ id }) => id));
    next = body.next;
  }
  expect(seen).toEqual(await ids(`ordering=${ordering}`));
  expect(seen).toHaveLength(3);
});

describe('a timestamp without a zone', () => {
  test('is the instant that a repository reads and writes', async () => {
    const at = new Date('2024-12-31T23:30:00.250Z');
    const repository = app.dataSource.getRepository(Sample);
    const ours = await create({ at });
    const theirs = await repository.save({ at });
    expect((await repository.findOneBy({ id: ours.id })).at.getTime()).toBe(at.getTime());
    expect((await app.http.get(`/samples/${theirs.id}/`)).body.at).toBe('2024-12-31T23:30:00.250000Z');
    for (const query of ['at=2024-12-31T23:30:00.25Z', 'at__date=2024-12-31', 'at__hour=23']) {
      expect(await ids(`${query}&ordering=id`)).toEqual([ours.id, theirs.id]);
    }
    expect(await ids('at__gt=2024-12-31T23:31:00Z')).toEqual([]);
  });

  test('is now in a create date and an update date', async () => {
    const { id, created } = await create({});
    const { updated } = (await app.http.patch(`/samples/${id}/`).send({ level: 1 })).body;
    for (const text of [created, updated]) expect(Math.abs(Date.parse(text) - Date.now())).toBeLessThan(60_000);
  });
});

test('tables in other schemas are joined, linked and named in errors', async () => {
  const label = await QuerySet.of(Label).create({ name: 'rare' });
  const { id, labels } = await create({ labels: [label.id] });
  expect([labels, await ids(`labels=${label.id}`), await ids('search=rare')]).toEqual([[label.id], [id], [id]]);
  await expect(QuerySet.of(Label).create({ name: 'rare' })).rejects.toMatchObject({ columns: ['name'] });
  expect(await QuerySet.of(Sample).filter({ labels: label }).update({ level: Level.High })).toBe(1);
  await app.http.delete(`/samples/${id}/`).expect(204);
});
