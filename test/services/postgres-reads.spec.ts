import { atomic, QuerySet } from 'nestjs-drf';
import pg from 'pg';
import {
  AfterLoad,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { recordQueries } from '../serializers/model/helpers.js';
import { startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';

const optional = { nullable: true };
const reversed = (text) => text && [...text].reverse().join('');

@Entity()
class Box {
  @PrimaryGeneratedColumn() id: number;
  @OneToMany(() => Part, (part) => part.box) parts;
  @ManyToMany(() => Part) @JoinTable() spares;
  @ManyToMany(() => Counter) @JoinTable() counters;
  @ManyToMany(() => Alarm) @JoinTable() alarms;
}

@Entity({ orderBy: { rank: 'DESC' } })
class Part {
  @PrimaryGeneratedColumn() id: number;
  @Column('int', { ...optional }) rank;
  @Column('boolean', { ...optional }) flag;
  @Column('float8', { ...optional }) weight;
  @Column('real', { ...optional }) ratio;
  @Column('decimal', { ...optional, precision: 30, scale: 4 }) price;
  @Column('text', { ...optional }) note;
  @Column('char', { ...optional, length: 5 }) code;
  @Column('text', { ...optional, transformer: { from: reversed, to: reversed } }) mirrored;
  @Column('uuid', { ...optional }) token;
  @Column('enum', { ...optional, enum: [1, 2] }) level;
  @Column('date', { ...optional }) day;
  @Column('timetz', { ...optional }) clock;
  @Column('timestamp', { ...optional }) local;
  @Column('timestamptz', { ...optional }) instant;
  @Column('inet', { ...optional }) address;
  @DeleteDateColumn() deleted: Date;
  @ManyToOne(() => Box, (box) => box.parts) box;
}

@Entity()
class Counter {
  @PrimaryGeneratedColumn() id: number;
  @Column('bigint') total;
}

@Entity()
class Alarm {
  @PrimaryGeneratedColumn() id: number;
  @AfterLoad() arm() {
    this.armed = true;
  }
}

const FULL = {
  rank: 1,
  flag: false,
  weight: 1e300,
  ratio: 0.1,
  price: '12345678901234567890123456.7800',
  note: '"],\\ \n\u2028😀',
  code: 'ab   ',
  mirrored: 'abc',
  token: '0e2f6f0c-6a3c-4d5e-8f00-000000000001',
  level: 2,
  day: '0099-01-01',
  clock: '09:30:00+02',
  local: new Date('2024-03-10T10:30:00.120Z'),
  instant: new Date('1850-01-01T00:00:00Z'),
  address: '10.0.0.1',
};

const failOnNotes = (oid, format) =>
  oid === pg.types.builtins.TEXT
    ? (text) => (text === 'boom' ? JSON.parse(text) : text)
    : pg.types.getTypeParser(oid, format);

/** A client that has no query class to extend. */
class OtherClient extends pg.Client {
  static Query = class {};
}

describe.each([
  ["pg's client", pg.Client],
  ['another client', OtherClient],
])('with %s', (_, Client) => {
  let app, database, box;

  beforeAll(async () => {
    database = await createDatabase('postgres');
    const extra = { Client, types: { getTypeParser: failOnNotes } };
    const typeorm = { ...database.options, database: undefined, poolSize: 1, extra };
    app = await startApp({ entities: [Box, Part, Counter, Alarm], typeorm });
    const parts = await QuerySet.of(Part).bulkCreate([FULL, { rank: 2 }, { rank: 3 }, { rank: 2 }]);
    const counters = [await QuerySet.of(Counter).create({ total: '9007199254740993' })];
    box = await QuerySet.of(Box).create({
      parts,
      spares: parts,
      counters,
      alarms: [await QuerySet.of(Alarm).create({})],
    });
    await app.dataSource.manager.softDelete(Part, 3);
  });
  afterAll(async () => {
    await app.close();
    await database.drop();
  });

  const boxWith = (relation) => QuerySet.of(Box).filter({ id: box.id }).prefetchRelated(relation);

  test.each(['parts', 'spares'])('get() brings %s in its own statement, as a batch would', async (relation) => {
    const { result, queries } = await recordQueries(() => boxWith(relation).get());
    expect(queries).toHaveLength(1);
    expect(result[relation].map(({ id }) => id)).toEqual([2, 4, 1]);
    expect(result[relation][2]).toMatchObject(FULL);
    expect([result]).toStrictEqual(await boxWith(relation).toArray());
  });

  test('a row without related rows gets an empty list', async () => {
    const { id } = await QuerySet.of(Box).create({});
    expect((await QuerySet.of(Box).filter({ id }).prefetchRelated('parts').get()).parts).toEqual([]);
  });

  test.each([
    ['counters', { total: '9007199254740993' }],
    ['alarms', { armed: true }],
  ])('%s take a query of their own', async (relation, expected) => {
    const { result, queries } = await recordQueries(() => boxWith(relation).get());
    expect([result[relation], queries.length]).toMatchObject([[expected], 2]);
  });

  test('related rows are read after the lock is had', () =>
    atomic(async () => {
      const { queries } = await recordQueries(() => boxWith('parts').selectForUpdate().get());
      expect(queries.map((sql) => sql.includes('FOR UPDATE'))).toEqual([true, false]);
    }));

  test("an error in the app's type parser fails the query, and not the connection", async () => {
    await app.dataSource.query("INSERT INTO part (note) VALUES ('boom')");
    await expect(QuerySet.of(Part).toArray()).rejects.toThrow('boom');
    expect(await QuerySet.of(Part).count()).toBe(4);
  });
});
