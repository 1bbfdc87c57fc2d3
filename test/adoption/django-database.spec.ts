// The twin's entities and views, on the tables and rows that Django made. django/dump.sh makes the dumps.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { NestFactory } from '@nestjs/core';
import { checkPassword, makePassword, QuerySet } from 'nestjs-drf';
import { APIClient } from 'nestjs-drf/testing';
import { DataSource } from 'typeorm';
import { readCases, runCase } from '../conformance/compare.mjs';
import { createDatabase, dialect } from '../support/database.js';

// The reference app runs on these two.
const type = dialect === 'postgres' ? 'postgres' : 'sqlite';
const dump = readFileSync(join(import.meta.dirname, `django/${type}.sql`), 'utf8');
const cases = join(import.meta.dirname, '../conformance/cases');

const UTC = type === 'postgres' ? '+00' : '';

const LOAD = {
  sqlite: () => dataSource.driver.databaseConnection.exec(`${dump}PRAGMA foreign_keys=ON;`),
  postgres: () => dataSource.query(dump),
};

/** What puts the rows and the sequences back, with the dump's own statements. */
function restoreSql() {
  const tables = Array.from(dump.matchAll(/^CREATE TABLE (?:IF NOT EXISTS )?(\S+)/gm), ([, name]) => name);
  const emptied = [...tables, ...(type === 'sqlite' ? ['sqlite_sequence'] : [])].map((name) => `DELETE FROM ${name};`);
  const rows = dump.match(/^(INSERT INTO|SELECT pg_catalog\.setval)[^]*?\);$/gm);
  const isSequence = (sql) => sql.includes('sqlite_sequence');
  const sequences = rows.some(isSequence) ? ['DELETE FROM sqlite_sequence;', ...rows.filter(isSequence)] : [];
  return ['BEGIN;', ...emptied, ...rows.filter((sql) => !isSequence(sql)), ...sequences, 'COMMIT;'].join('\n');
}

let database, app, dataSource, url, client, cache, schemaBefore;

async function restore() {
  await (type === 'sqlite' ? dataSource.driver.databaseConnection.exec(restoreSql()) : dataSource.query(restoreSql()));
  await cache.store.clear();
}

const schemaNow = () =>
  dataSource.query(
    type === 'sqlite'
      ? 'SELECT sql FROM sqlite_master ORDER BY name'
      : `SELECT table_name, column_name, data_type, column_default FROM information_schema.columns WHERE table_schema = 'public' ORDER BY 1, 2`,
  );

const one = async (sql) => (await dataSource.query(sql))[0];
const count = async (rows) => Number((await one(`SELECT count(*) AS total FROM ${rows}`)).total);

async function signIn(username) {
  const { body } = await client.post('/access/token/', { username, password: `${username}-pass` }).expect(200);
  client.credentials({ Authorization: `Token ${body.token}` });
  return body.token;
}

beforeAll(async () => {
  database = await createDatabase(type);
  // The twin's entities choose their column types by the database, as they are imported.
  Object.assign(process.env, { DATABASE_URL: database.url, REDIS_URL: '' });
  const { TwinModule } = await import('../conformance/twin/app.js');
  const { Cache } = await import('../conformance/twin/cache.js');
  app = await NestFactory.create(TwinModule, { logger: ['error'], abortOnError: false });
  [dataSource, cache] = [app.get(DataSource), app.get(Cache)];
  await LOAD[type]();
  schemaBefore = await schemaNow();
  await app.listen(0, '127.0.0.1');
  url = await app.getUrl();
});

beforeEach(async () => {
  await restore();
  client = new APIClient(app);
});

afterAll(async () => {
  await app?.close();
  await database?.drop();
});

test.each(readdirSync(cases))("the recorded cases of %s get DRF's answers", async (file) => {
  const differences = [];
  for (const testCase of readCases(join(cases, file))) {
    const difference = await runCase(url, testCase);
    if (difference) differences.push(`${testCase.name}: ${difference}`);
    if (testCase.writes) await restore();
  }
  expect(differences).toEqual([]);
});

describe('accounts', () => {
  test('a password that Django hashed gets the token that DRF made', async () => {
    const { key } = await one(
      `SELECT key FROM authtoken_token JOIN auth_user ON id = user_id WHERE username = 'member'`,
    );
    expect(await signIn('member')).toBe(key);
    await client.get('/access/members/').expect(200, { user: 'member', authenticated: true });
    await client.post('/access/token/', { username: 'member', password: 'wrong' }).expect(400);
  });

  test("a new token goes into Django's table", async () => {
    await dataSource.query('DELETE FROM authtoken_token');
    const key = await signIn('member');
    expect(await one('SELECT key, created FROM authtoken_token')).toEqual({ key, created: expect.anything() });
    await client.get('/access/members/').expect(200);
  });

  test("a new password has Django's form", async () => {
    const { password: old } = await one(`SELECT password FROM auth_user WHERE username = 'member'`);
    expect(await checkPassword('member-pass', old)).toBe(true);
    const hash = await makePassword('changed');
    expect(hash).toMatch(/^pbkdf2_sha256\$1000\$[a-zA-Z0-9]{22}\$[\w+/]{43}=$/);
    await dataSource.query(`UPDATE auth_user SET password = '${hash}' WHERE username = 'member'`);
    await client.get('/access/basic/').auth('member', 'changed').expect(200);
  });
});

describe('writes', () => {
  test('a new row has the defaults and dates that the table lacks, and the next id', async () => {
    const next = Number((await one('SELECT max(id) AS id FROM library_book')).id) + 1;
    const book = { title: 'New', isbn: '1', price: '0.10', pages: 1, authors: [1, 2] };
    const { body } = await client.post('/api/books/', book).expect(201);
    expect(body).toMatchObject({ id: next, price: '0.10', status: 'draft', in_stock: true, summary: '' });
    expect(Math.abs(Date.parse(body.added) - Date.now())).toBeLessThan(60_000);
    await client.get(`/api/books/${next}/`).expect(200, body);
    expect(await count(`library_book_authors WHERE book_id = ${next}`)).toBe(2);
  });

  test('a UUID key is stored as Django stores it', async () => {
    await signIn('member');
    const { body } = await client.post('/api/workspaces/', { name: 'New', members: [1] }).expect(201);
    const id = type === 'sqlite' ? body.id.replaceAll('-', '') : body.id;
    expect(await count(`library_workspace WHERE id = '${id}'`)).toBe(1);
    expect(await count(`library_workspace_members WHERE workspace_id = '${id}'`)).toBe(1);
  });

  test("deleting follows onDelete, although Django's constraints do not", async () => {
    await dataSource.query(`UPDATE library_book SET status = 'draft' WHERE id = 1`);
    const dependents = () =>
      Promise.all(['review', 'book_authors'].map((table) => count(`library_${table} WHERE book_id = 1`)));
    expect(await dependents()).not.toContain(0);
    await client.delete('/api/books/1/').expect(204);
    expect(await dependents()).toEqual([0, 0]);

    const books = await count('library_book');
    await client.delete('/api/publishers/north/').expect(204);
    expect([await count('library_book'), await count('library_book WHERE publisher_id = 1')]).toEqual([books, 0]);
  });

  test.each([
    ['2024-05-06T07:08:09Z', '2024-05-06 07:08:09'],
    ['2024-05-06T07:08:09.120Z', '2024-05-06 07:08:09.120000'],
  ])("%s is found by Django's spelling of it", async (instant, spelling) => {
    const books = QuerySet.of(dataSource.getRepository('Book')).filter({ id: 1 });
    await books.update({ added: new Date(instant) });
    expect(await count(`library_book WHERE added = '${spelling}${UTC}'`)).toBe(1);
    expect(await books.filter({ added: new Date(instant) }).count()).toBe(1);
  });

  test('an update keeps the microseconds of a column that it does not write', async () => {
    await dataSource.query(`UPDATE library_student SET create_time = '2024-01-01 08:30:00.123456${UTC}' WHERE id = 1`);
    await client.patch('/api/students/1/', { age: 13 }).expect(200);
    expect(await count(`library_student WHERE age = 13 AND create_time = '2024-01-01 08:30:00.123456${UTC}'`)).toBe(1);
  });
});

test('the tables are still as Django made them', async () => {
  expect(dataSource.options.synchronize).toBeFalsy();
  expect(await schemaNow()).toEqual(schemaBefore);
});
