import { dialect } from '../support/database.js';
import { databaseWith, djangoDump } from './databases.js';
import { makeProject } from './support.js';

const key = { sqlite: 'integer', postgres: 'serial', mariadb: 'int AUTO_INCREMENT' }[dialect];
const id = `id ${key} PRIMARY KEY`;
const project = makeProject();
const database = await databaseWith(
  `CREATE TABLE genres (${id}, name text, to_string text);
  CREATE TABLE albums (${id}, title text NOT NULL, genre_id integer, FOREIGN KEY (genre_id) REFERENCES genres (id));
  CREATE TABLE covers (album_id integer PRIMARY KEY, title text, FOREIGN KEY (album_id) REFERENCES albums (id));
  CREATE TABLE employees (${id}, title text, first_name text NOT NULL, last_name text NOT NULL);
  CREATE TABLE guests (${id}, first_name text, last_name text);
  CREATE TABLE countries (${id}, country text NOT NULL);
  CREATE TABLE products (${id}, file_name text, product_name text NOT NULL);
  CREATE TABLE comments (${id}, comment text);
  CREATE TABLE emails (${id}, email text);
  CREATE TABLE users (${id}, user_name text, email text);
  CREATE TABLE pins (${id}, pin text, pin_name text);
  CREATE TABLE api_keys (${id}, name text);
  CREATE TABLE levels (${id}, name integer);
  INSERT INTO genres (name) VALUES ('Rock'), (NULL)`,
  project.cwd,
);
Object.assign(process.env, database.variables);
afterAll(() => database.drop().finally(project.remove));

const summary = await project.succeed('inspectdb', database.address);
const { entities } = await project.load('entities.ts');
const rowOf = (name, values = {}) => Object.assign(new (entities.find((each) => each.name === name))(), values);

test.each([
  ['Genre', { name: 'Rock', toStringValue: 'other' }, 'Rock'],
  ['Genre', { id: 2, name: null }, 'Genre 2'],
  ['Album', { title: 'Blue' }, 'Blue'],
  ['Cover', { title: null }, 'Cover'],
  ['Employee', { title: 'Manager', firstName: 'Ada', lastName: 'King' }, 'Ada King'],
  ['Guest', { firstName: null, lastName: 'King' }, 'King'],
  ['Guest', { id: 3, firstName: null, lastName: null }, 'Guest 3'],
  ['Country', { country: 'Norway' }, 'Norway'],
  ['Product', { fileName: 'a.png', productName: 'Tea' }, 'Tea'],
])('%s with %j has the label %s', (name, values, label) => expect(String(rowOf(name, values))).toBe(label));

test.each(['Comment', 'Email', 'User', 'Pin', 'ApiKey', 'Level'])('%s has no label', (name) => {
  expect(rowOf(name).toString).toBe(Object.prototype.toString);
});

test('the summary says who sees labels', () => expect(summary).toContain('toString() labels its rows in the pickers'));

test('a picker shows the labels', async () => {
  const { app, client } = await project.start();
  try {
    const { text } = await client.get('/api/albums/').set('Accept', 'text/html').expect(200);
    expect(text).toMatch(/Rock[^]*Genre 2/);
    expect(text).not.toContain('Genre object');
  } finally {
    await app.close();
  }
});

test("Django's users and groups, which only staff may see, have no label", async () => {
  const other = makeProject();
  const django = await databaseWith(djangoDump(), other.cwd);
  try {
    await other.succeed('inspectdb', django.address);
    expect(other.read('src/api/books/book.entity.ts')).toContain('return this.title;');
    expect(other.read('src/api/users/user.entity.ts')).not.toContain('toString');
    expect(other.read('src/api/groups/group.entity.ts')).not.toContain('toString');
  } finally {
    await django.drop().finally(other.remove);
  }
});
