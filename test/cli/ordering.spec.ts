import { dialect } from '../support/database.js';
import { databaseWith } from './databases.js';
import { makeProject } from './support.js';

const SEARCH_INDEXES = {
  sqlite: '',
  postgres: 'CREATE INDEX by_plot ON films USING hash (plot); ALTER TABLE films ADD title_markup xml;',
  mariadb: 'CREATE FULLTEXT INDEX by_plot ON films (plot);',
};

const project = makeProject();
const database = await databaseWith(
  `CREATE TABLE films (id integer PRIMARY KEY, title text, shelf text, barcode text UNIQUE, plot text, secret_name text);
  CREATE INDEX by_shelf ON films (shelf${dialect === 'mariadb' ? '(20)' : ''});
  ${SEARCH_INDEXES[dialect]}
  CREATE TABLE actors (id integer PRIMARY KEY, first_name text, surname text, biography text);
  CREATE TABLE countries (id integer PRIMARY KEY, country text);
  CREATE TABLE comments (id integer PRIMARY KEY, comment text);
  INSERT INTO films (id, title) VALUES (1, 'B'), (2, 'C'), (3, 'A')`,
  project.cwd,
);
Object.assign(process.env, database.variables);
afterAll(() => database.drop().finally(project.remove));
await project.succeed('inspectdb', database.address);

test.each([
  ['films/film', "['id', 'title', 'shelf', 'barcode']"],
  ['actors/actor', "['id', 'firstName', 'surname']"],
  ['countries/country', "['id', 'country']"],
  ['comments/comment', "['id']"],
])('%s is sorted by %s', (path, fields) => {
  expect(project.read(`src/api/${path}.viewset.ts`)).toContain(`orderingFields = ${fields};`);
});

test('a list is sorted by a text column', async () => {
  const { app, client } = await project.start();
  try {
    const { body } = await client.get('/api/films/', { ordering: '-title' }).expect(200);
    expect(body.results.map(({ title }) => title)).toEqual(['C', 'B', 'A']);
  } finally {
    await app.close();
  }
});
