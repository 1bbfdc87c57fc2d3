import { Controller } from '@nestjs/common';
import { BulkCreateModelMixin, compose, Meta, ModelSerializer, ModelViewSetController, QuerySet } from 'nestjs-drf';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';

@Entity()
class Site {
  @PrimaryGeneratedColumn() id: number;
}

abstract class Entry {
  @Column('text') name;
  @ManyToOne(() => Site) site;
  @ManyToMany(() => Site) @JoinTable() mirrors;
  @Column('int', { default: () => '6 * 7' }) size;
}

@Entity()
class Counted extends Entry {
  @PrimaryGeneratedColumn() id: number;
}

@Entity()
class Named extends Entry {
  @PrimaryGeneratedColumn('uuid') id: string;
}

function viewOf(path, model) {
  @Meta({ model, fields: ['id', 'name', 'site', 'mirrors', 'size'], extraKwargs: { mirrors: { required: false } } })
  class EntrySerializer extends ModelSerializer {}

  @Controller(path)
  class View extends compose(ModelViewSetController, BulkCreateModelMixin) {
    queryset = model;
    serializerClass = EntrySerializer;
  }
  return Object.defineProperty(View, 'name', { value: path });
}

/** As partitioning by inheritance does, it writes some rows to a child table, and so the INSERT does not return them. */
const divert = (table) => `
  CREATE TABLE ${table}_old () INHERITS (${table});
  CREATE FUNCTION divert_${table}() RETURNS trigger LANGUAGE plpgsql AS
    $$ BEGIN INSERT INTO ${table}_old VALUES (NEW.*); RETURN NULL; END $$;
  CREATE TRIGGER divert BEFORE INSERT ON ${table} FOR EACH ROW WHEN (NEW.name = 'old') EXECUTE FUNCTION divert_${table}()`;

let app, database;

beforeAll(async () => {
  database = await createDatabase('postgres');
  app = await startApp({
    entities: [Site, Counted, Named],
    typeorm: { ...database.options, database: undefined },
    controllers: [viewOf('counted', Counted), viewOf('named', Named)],
  });
  await QuerySet.of(Site).bulkCreate([{}, {}]);
  for (const table of ['counted', 'named']) await app.dataSource.query(divert(table));
});
afterAll(async () => {
  await app.close();
  await database.drop();
});
beforeEach(() => app.dataSource.query('TRUNCATE counted, named CASCADE'));

const MIXED = [{ name: 'first', mirrors: [1] }, { name: 'old' }, { name: 'last', mirrors: [2] }];

test('where the keys are known beforehand, each item of a list keeps its own row and links', async () => {
  const { body } = await app.http.post('/named/').send(MIXED).expect(201);
  expect(body).toMatchObject(MIXED);
  for (const { id, name, mirrors } of body) {
    expect((await app.http.get(`/named/${id}/`)).body).toMatchObject({ name, mirrors });
  }
});

test('a diverted row is answered as it is stored', async () => {
  const { body } = await app.http.post('/named/').send({ name: 'old', site: 1 }).expect(201);
  expect(body.size).toBe(42);
  await app.http.get(`/named/${body.id}/`).expect(200, body);
});

test('a list whose generated keys cannot be told is undone, and the error names the cause', async () => {
  await app.http.post('/counted/').send(MIXED).expect(500);
  await expect(QuerySet.of(Counted).bulkCreate([{ name: 'old' }, { name: 'new' }])).rejects.toThrow(
    /Counted.*trigger.*uuid/,
  );
  expect(await QuerySet.of(Counted).count()).toBe(0);
});

test.each([{}, { site: 1 }])('a row whose generated key is lost is neither 201 nor 400: %j', async (extra) => {
  const body = { name: 'old', ...extra };
  await app.http.post('/counted/').send(body).expect(500);
  expect(await QuerySet.of(Counted).count()).toBe(1);
});

test('an update that a trigger drops is not acknowledged', async () => {
  await app.dataSource.query(
    'CREATE TRIGGER skip BEFORE UPDATE ON counted FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()',
  );
  const { id } = await QuerySet.of(Counted).create({ name: 'new' });
  await app.http.patch(`/counted/${id}/`).send({ name: 'new' }).expect(404);
  await app.http.patch(`/counted/${id}/`).send({ name: 'newer' }).expect(200);
});

test('a wrong related key, and a row that the trigger lets pass, get their usual answers', async () => {
  const missing = { site: ['Invalid pk "9" - object does not exist.'] };
  await app.http.post('/counted/').send({ name: 'old', site: 9 }).expect(400, missing);
  await app.http.post('/counted/').send({ name: 'new', site: 1 }).expect(201);
  expect(await QuerySet.of(Counted).values('name')).toEqual([{ name: 'new' }]);
});
