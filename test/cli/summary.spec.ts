import { dialect } from '../support/database.js';
import { databaseWith } from './databases.js';
import { makeProject } from './support.js';

const times = (count, statement) => Array.from({ length: count }, (_, index) => statement(index + 10)).join('\n');

const POSTGRES = `
  CREATE TABLE sales (id integer PRIMARY KEY) PARTITION BY LIST (id);
  ${times(55, (n) => `CREATE TABLE sales_${n} PARTITION OF sales FOR VALUES IN (${n});`)}
  CREATE DOMAIN era AS integer CHECK (VALUE > 1900);
  CREATE DOMAIN short AS varchar(5);
  CREATE DOMAIN shorter AS short;
  CREATE TABLE books (id serial PRIMARY KEY, written era, printed era, mark short, sign shorter, words tsvector);
  CREATE TABLE papers (id serial PRIMARY KEY, words tsvector NOT NULL);`;

const project = makeProject();
const database = await databaseWith(
  `${dialect === 'postgres' ? POSTGRES : ''}
  CREATE TABLE items (id integer PRIMARY KEY);
  ${times(10, (n) => `CREATE TABLE log_${n} (line text);`)}
  ${times(11, (n) => `CREATE VIEW view_${n} AS SELECT id FROM items;`)}`,
  project.cwd,
);
Object.assign(process.env, database.variables);
afterAll(() => database.drop().finally(project.remove));
const summary = await project.succeed('inspectdb', database.address);

test('names up to ten tables that are skipped for one reason, and counts more', () => {
  expect(summary).toMatch(/^ {2}(log_1\d, ){9}log_19: it has no primary key/m);
  expect(summary).toContain('  view_10, view_11, view_12 and 8 more: it is a view');
});

test('is only about the chosen tables', async () => {
  const narrow = await project.succeed('inspectdb', database.address, '--tables', 'items,view_2*', '--out', 'narrow');
  expect(narrow).toContain('  view_20: it is a view');
  expect(narrow).not.toMatch(/domain|toString/);
});

if (dialect === 'postgres') {
  test('counts partitions', () => {
    expect(summary).toContain('  sales_10, sales_11, sales_12 and 52 more: it is a partition');
  });

  test('names each tsvector, and says if an insert needs it', () => {
    expect(summary).toContain('  Book.words: it is a tsvector, so not in the API\n');
    expect(summary).toContain('  Paper.words: it is a tsvector, so not in the API. A new row needs it');
  });

  test('names each domain, with its base type and columns', () => {
    expect(summary).toContain('    era (integer): books.written, books.printed\n');
    expect(summary).toContain('    short (character varying(5)): books.mark\n');
    expect(summary).toContain('The column books.sign: TypeORM does not know its type');
    expect(project.read('src/api/books/book.entity.ts')).toContain('// Its type is the domain era,');
  });

  test("the database refuses a value that fails a domain's check", async () => {
    const { app, client } = await project.start();
    try {
      await client.post('/api/books/', { written: 1950 }).expect(201);
      await client.post('/api/books/', { written: 1800 }).expect(400);
    } finally {
      await app.close();
    }
  });
}
