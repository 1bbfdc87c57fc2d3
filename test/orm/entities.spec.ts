import { TypeOrmModule } from '@nestjs/typeorm';
import { Exclude } from 'class-transformer';
import { load, ModelField, QuerySet } from 'nestjs-drf';
import {
  AfterLoad,
  BeforeInsert,
  BeforeUpdate,
  ChildEntity,
  Column,
  Entity,
  EntitySchema,
  In,
  JoinColumn,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  RelationId,
  TableInheritance,
  Unique,
  VirtualColumn,
} from 'typeorm';
import { updateOne } from '../../src/orm/writes/index.js';
import { startApp } from '../support/app.js';
import { columns, dialect } from '../support/database.js';

class Address {
  @Column({ type: 'varchar', nullable: true }) city;
  @Column({ type: 'varchar', nullable: true }) @Exclude() code;
}

@Entity()
@Unique(['name', 'day'])
class Thing {
  @PrimaryGeneratedColumn('uuid') id: string;
  @Column({ type: 'varchar', length: 20 }) @ModelField({ blank: true, kind: 'slug' }) name: string;
  @Column({ type: 'varchar', select: false, default: 'secret' }) password;
  @Column({ type: 'bigint', nullable: true }) big;
  @Column({ type: 'decimal', precision: 30, scale: 10, nullable: true }) amount;
  @Column({ type: 'date', nullable: true }) day;
  @Column({ ...columns.datetime, nullable: true }) at;
  @Column({ ...columns.json, nullable: true }) data;
  @Column({ type: 'simple-array', nullable: true }) words;
  @Column({ type: 'simple-enum', enum: ['z', 'a'], default: 'z' }) letter;
  @Column({ type: 'int', nullable: true, transformer: { to: (v) => v && v.length, from: (v) => v && '*'.repeat(v) } })
  stars;
  @Column({ type: 'varchar', length: 32, nullable: true }) @ModelField({ kind: 'uuid' }) token;
  @Column(() => Address) address;
  @OneToMany(() => Part, (part) => part.thing) parts;
  @RelationId((thing: Thing) => thing.parts) partKeys;
  @OneToOne(() => Animal, (animal) => animal.toy, { eager: true }) owner;
  @VirtualColumn({ type: 'int', query: (alias) => `SELECT LENGTH(${alias}.name)` }) size;
}

@Entity()
class Part {
  @PrimaryColumn({ type: 'int' }) kit: number;
  @PrimaryColumn({ type: 'varchar', length: 5 }) code: string;
  @Column({ type: 'varchar', default: '' }) label: string;
  @ManyToOne(() => Thing, (thing) => thing.parts, { lazy: true }) thing;
  shout: string;
  @BeforeInsert() @BeforeUpdate() relabel() {
    this.label = `${this.label ?? ''}+`;
  }
  @AfterLoad() compute() {
    this.shout = this.code.toUpperCase();
  }
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Animal {
  @PrimaryGeneratedColumn() id: number;
  @OneToOne(() => Thing, (thing) => thing.owner) @JoinColumn() toy;
}
@ChildEntity()
class Cat extends Animal {
  @Column({ type: 'int' }) lives: number;
}
@ChildEntity()
class Dog extends Animal {
  @Column({ type: 'varchar' }) trick: string;
}

const Note = new EntitySchema({
  name: 'Note',
  columns: { id: { type: Number, primary: true, generated: true }, text: { type: String, default: '' } },
  relations: {
    parent: { type: 'many-to-one', target: 'Note', onDelete: 'CASCADE', createForeignKeyConstraints: false },
  },
});
ModelField({ label: 'Words' })(Note, 'text');

@Entity()
class Archived {
  @PrimaryGeneratedColumn() id: number;
}

const [things, parts, notes] = [Thing, Part, Note].map((entity) => QuerySet.of(entity));
let running;
beforeAll(async () => {
  const archive = TypeOrmModule.forRoot({
    name: 'archive',
    type: 'better-sqlite3',
    database: ':memory:',
    entities: [Archived, Note],
    synchronize: true,
  });
  running = await startApp({
    entities: [Thing, Part, Animal, Cat, Dog, Note],
    imports: [archive],
    settings: { emulateOnDelete: true },
  });
});
afterAll(() => running.close());

test('the description', () => {
  const { model } = things;
  expect(Object.fromEntries(model.columns.map(({ name, kind }) => [name, kind]))).toMatchObject({
    id: 'uuid',
    name: 'string',
    big: 'bigint',
    amount: 'decimal',
    day: 'date',
    at: 'datetime',
    data: 'json',
    letter: 'enum',
    token: 'uuid',
    'address.city': 'string',
  });
  expect(model.columns.filter(({ hidden }) => hidden).map(({ name }) => name)).toEqual(['password', 'address.code']);
  expect(model.column('name')).toMatchObject({
    length: 20,
    options: { blank: true, kind: 'slug' },
    unique: false,
    hasDefault: false,
  });
  expect(model.uniques.map((fields) => fields.map(({ name }) => name))).toEqual([['id'], ['name', 'day']]);
  expect(model.relation('owner').inverse).toMatchObject({ name: 'toy', hasForeignKey: true, nullable: true });
  expect(notes.model.column('text').options).toEqual({ label: 'Words' });
  expect(['1x', 'a'.repeat(31), 5].map((key) => model.column('id').parseKey(key))).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test('values come back exactly as they were written', async () => {
  const values = {
    name: 'exact',
    big: '9007199254740993',
    amount: '12345.0000000001',
    day: '2024-03-01',
    at: new Date('2024-03-01T00:00:00.001Z'),
    data: { a: [1, 'x'] },
    words: ['a', 'b'],
    letter: 'a',
    stars: '***',
    token: '12345678-1234-4234-8234-123456789abc',
    address: { city: 'Oslo' },
  };
  const { id } = await things.create(values);
  for (const where of [
    { id: id.toUpperCase() },
    {
      big: In([values.big]),
      amount: values.amount,
      day: values.day,
      at: values.at,
      stars: '***',
      token: values.token,
      address: { city: 'Oslo' },
      size: 5,
    },
  ]) {
    expect(await things.get(where)).toMatchObject({ ...values, size: 5, password: undefined });
  }
  expect(await things.filter({ big: '9007199254740992' }).exists()).toBe(false);
  expect(await running.dataSource.getRepository(Thing).findOneBy({ id })).toMatchObject({
    at: values.at,
    token: values.token.replaceAll('-', ''),
  });
  expect(Object.keys((await things.values())[0])).not.toContain('password');
});

test.each([[{ n: 9007199254740993n, x: 0.30000000000000004 }], ['123'], [[]], [false], [5]])(
  'JSON case %# is kept exactly',
  async (data) => {
    const { id } = await things.create({ name: 'json', data });
    expect((await things.get({ id })).data).toEqual(data);
  },
);

test('a decimal beyond a double is kept, or on SQLite refused', async () => {
  const amount = '12345678901234567890.0123456789';
  const outcome = await things.create({ name: 'wide', amount }).then(
    (thing) => thing.amount,
    (error) => error.kind,
  );
  expect(outcome).toBe(dialect === 'sqlite' ? 'invalidValue' : amount);
});

test.each([
  ['2024-01-02 03:04:05', '05.000'],
  ['2024-01-02 03:04:05.120000', '05.120'],
])('reads and finds %s as Django stores it', async (text, seconds) => {
  const { id } = await things.create({ name: seconds });
  await things.filter({ id }).update({ at: () => `'${text}${dialect === 'postgres' ? '+00' : ''}'` });
  const at = new Date(`2024-01-02T03:04:${seconds}Z`);
  expect(await things.get({ at })).toMatchObject({ id, at });
});

test('composite keys, listeners, lazy relations and relation ids', async () => {
  const thing = await things.create({ name: 'kit' });
  const [first] = await parts.bulkCreate([
    { kit: 1, code: 'a', thing },
    { kit: 1, code: 'b', thing },
  ]);
  expect(await updateOne(parts.database, parts.model, first, {})).toMatchObject({ label: '++', shout: 'A' });
  expect(await (await parts.last()).thing).toMatchObject({ name: 'kit' });
  const found = await things.prefetchRelated('parts').get({ parts: first });
  expect(found).toMatchObject({
    parts: [{ shout: 'A' }, { shout: 'B' }],
    partKeys: [
      { kit: 1, code: 'a' },
      { kit: 1, code: 'b' },
    ],
  });
  expect(await parts.filter({ code: 'a' }).delete()).toBe(1);
});

test('single-table inheritance, and an eager one-to-one from the other side', async () => {
  const toy = await things.create({ name: 'ball' });
  await QuerySet.of(Cat).create({ lives: 9, toy });
  await QuerySet.of(Dog).create({ trick: 'sit' });
  const [cat, dog] = await QuerySet.of(Animal).toArray();
  expect([cat.constructor, dog.constructor, 'trick' in cat, cat.lives]).toEqual([Cat, Dog, false, 9]);
  expect(await QuerySet.of(Dog).count()).toBe(1);
  expect((await things.get({ name: 'ball' })).owner).toBeInstanceOf(Cat);
});

test('an EntitySchema, named data sources, and emulateOnDelete', async () => {
  await QuerySet.of(Archived).create({});
  expect(await QuerySet.of(Archived).count()).toBe(1);
  for (const queryset of [notes, notes.using('archive')]) {
    const root = await queryset.create({ text: queryset.database.name });
    await queryset.create({ parent: root });
    expect((await load(await queryset.last(), 'parent')).parent.text).toBe(queryset.database.name);
  }
  await notes.filter({ parent: null }).delete();
  expect([await notes.count(), await notes.using('archive').count()]).toEqual([0, 2]);
  await expect(notes.using('other').count()).rejects.toThrow(/no data source named 'other'/);
});
