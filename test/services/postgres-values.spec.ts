import { DjangoFilterBackend, QuerySet } from 'nestjs-drf';
import pg from 'pg';
import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { resource, serializerOf } from '../serializers/model/helpers.js';
import { startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';

@Entity()
class Sample {
  @PrimaryGeneratedColumn() id: number;
  @Column('interval', { nullable: true }) span: object;
  @Column('interval', { nullable: true, array: true }) spans: object[];
  @Column('int', { nullable: true, array: true }) grid: number[][];
  @Column('text', { array: true, default: [['a']] }) words: string[][];
  @Column('hstore', { nullable: true, hstoreType: 'object' }) pairs: object;
  @Column('hstore', { nullable: true }) pairText: string;
  @Column('cube', { nullable: true }) cube: number[];
  @Column('cube', { nullable: true, array: true }) cubes: number[][];
  @Column('timestamp', { nullable: true }) at: Date;
  @Column('decimal', { nullable: true, precision: 6, scale: 2 }) price: number;
  @ManyToOne(() => Sample, (sample) => sample.parts) whole: object;
  @OneToMany(() => Sample, (sample) => sample.whole) parts: object[];
}

let app, database;
async function start(settings = {}) {
  database = await createDatabase('postgres');
  const filters = { filterBackends: [DjangoFilterBackend], filtersetFields: { at: ['exact', 'hour'] } };
  const controllers = [resource('samples', Sample, serializerOf(Sample), filters)];
  app = await startApp({
    controllers,
    entities: [Sample],
    settings,
    typeorm: { ...database.options, database: undefined },
  });
}
async function stop() {
  await app?.close();
  app = undefined;
  await database.drop();
}

async function insert(column, sql) {
  const [{ id }] = await app.dataSource.query(`INSERT INTO sample (${column}) VALUES ('${sql}') RETURNING id`);
  return id;
}
const stored = async (id, column) =>
  (await app.dataSource.query(`SELECT ${column}::text AS text FROM sample WHERE id = ${id}`))[0].text;

describe('values', () => {
  beforeAll(() => start());
  afterAll(stop);

  test.each([
    ['span', '1 mon', '30 00:00:00'],
    ['span', '1 year 2 mons 3 days 04:05:06.000007', '428 04:05:06.000007'],
    ['span', '36:00:00', '1 12:00:00'],
    ['span', '-01:00:00.5', '-1 22:59:59.500000'],
    ['span', '1 mon -1 days', '29 00:00:00'],
    ['cube', '(1, 2),(3, 4)', [1, 2, 3, 4]],
    ['cubes', '{(1),"(-1.5, 2)"}', [[1], [-1.5, 2]]],
    ['spans', '{"1 mon",25:00:00}', ['30 00:00:00', '1 01:00:00']],
    [
      'grid',
      '{{1,2},{3,4}}',
      [
        [1, 2],
        [3, 4],
      ],
    ],
    ['grid', '{{{1}},{{2}}}', [[[1]], [[2]]]],
  ])('a PUT of what GET gave leaves %s at %s', async (column, text, shown) => {
    const id = await insert(column, text);
    const { body } = await app.http.get(`/samples/${id}/`);
    expect(body[column]).toEqual(shown);
    await app.http.put(`/samples/${id}/`).send(body).expect(200, body);
    await app.http.post('/samples/?update').send([body]).expect(200, [body]);
    expect(await stored(id, column)).toBe(text);
  });

  test('another interval replaces a month', async () => {
    const id = await insert('span', '1 mon');
    await app.http.patch(`/samples/${id}/`).send({ span: '31 00:00:00' }).expect(200);
    expect(await stored(id, 'span')).toBe('31 days');
  });

  test('a new row takes the dimensions of the default', async () => {
    const words = [
      ['a', 'b'],
      ['c', 'd'],
    ];
    expect((await app.http.post('/samples/').send({ words }).expect(201)).body.words).toEqual(words);
  });

  test.each([
    ['words', [['a'], ['b', 'c']]],
    ['words', [['a'], 'b']],
    ['words', [[]]],
    ['words', [[{}]]],
    ['pairs', 'a=>'],
    ['pairs', [1]],
    ['pairs', { a: { b: 1 } }],
    ['pairText', 'a=>'],
    ['pairText', 'a b c'],
    ['cube', 'x'],
    ['cube', { a: 1 }],
    ['cube', ['1),(2']],
    ['cube', []],
    ['cube', Array(101).fill(1)],
    ['cubes', [1]],
  ])('%s refuses %j, and is named', async (name, value) => {
    const id = await insert('price', '1');
    for (const send of [() => app.http.post('/samples/'), () => app.http.patch(`/samples/${id}/`)]) {
      const { body } = await send()
        .send({ price: '2.00', [name]: value })
        .expect(400);
      if (!(name in body)) expect(body).toEqual({ detail: `The value for ${name} is invalid or too large.` });
    }
  });
});

describe("the app's own parsers", () => {
  const usual = [1114, 1700].map((oid) => [oid, pg.types.getTypeParser(oid)]);
  afterEach(async () => {
    for (const [oid, parser] of usual) pg.types.setTypeParser(oid, parser);
    await stop();
  });

  test.each([
    ['Z', '2024-03-01T10:00:00.123456Z', 10],
    ['+05:30', '2024-03-01T04:30:00.123456Z', 4],
  ])('a timestamp that pg reads at %s is read, written and filtered so', async (offset, at, hour) => {
    pg.types.setTypeParser(1114, (text) => new Date(text.replace(' ', 'T') + offset));
    await start({ strictChecks: true });
    const id = await insert('at', '2024-03-01 10:00:00.123456');
    expect((await app.dataSource.getRepository(Sample).findOneBy({ id })).at.getTime()).toBe(Date.parse(at));
    expect((await app.http.get(`/samples/?at=${at}&at__hour=${hour}`)).body).toMatchObject([{ id, at }]);
    const { body } = await app.http.post('/samples/').send({ at }).expect(201);
    expect(await stored(body.id, 'at')).toBe('2024-03-01 10:00:00.123456');
  });

  test('one that the library cannot follow is named at start-up', async () => {
    pg.types.setTypeParser(1114, Date.parse);
    await expect(start({ strictChecks: true })).rejects.toThrow(/Sample\.at: .*Make it a 'timestamptz'/);
  });

  test('a decimal that pg parses is a number on every entity', async () => {
    pg.types.setTypeParser(1700, parseFloat);
    await start();
    const whole = await QuerySet.of(Sample).create({ price: 1.5 });
    await QuerySet.of(Sample).create({ price: 2.5, whole });
    const read = await QuerySet.of(Sample).prefetchRelated('parts').get({ id: whole.id });
    expect(read).toMatchObject({ price: 1.5, parts: [{ price: 2.5 }] });
    expect((await app.http.get(`/samples/${whole.id}/`)).body.price).toBe('1.50');
  });
});
