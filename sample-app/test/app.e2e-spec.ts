import supertest from 'supertest';
import { PASSWORD } from '../seed.js';
import { start } from './start.js';

const PIXEL = Buffer.from('R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7', 'base64');

let app, alice;

beforeAll(async () => {
  app = await start();
  alice = await app.as('alice');
});

afterAll(() => app.close());

test('every link of the root answers', async () => {
  const { body } = await alice.get('/api/').expect(200);
  expect(Object.keys(body)).toEqual(['books', 'authors', 'publishers', 'students', 'workspaces', 'notes']);
  for (const link of Object.values(body)) await alice.get(new URL(link).pathname).expect(200);
});

describe('books', () => {
  test('can be searched, filtered, sorted and paged at once', async () => {
    const query = { search: 'harbour', price_max: 40, is_long: false, ordering: '-price', page_size: 1 };
    const { body } = await app.anonymous.get('/api/books/').query(query).expect(200);
    expect(body).toMatchObject({
      count: 2,
      next: expect.stringContaining('page=2'),
      results: [{ title: 'Paper Harbour' }],
    });
  });

  test('are checked, and get their creator', async () => {
    const book = { title: 'No', isbn: '1', price: '-1', pages: 10 };
    await app.anonymous.post('/api/books/').send(book).expect(401);
    await alice
      .post('/api/books/')
      .send(book)
      .expect(400, {
        title: ['Ensure this field has at least 3 characters.'],
        isbn: ['An ISBN has 13 digits.'],
        price: ['Ensure this value is greater than or equal to 0.'],
      });
    const { body } = await alice
      .post('/api/books/')
      .send({ ...book, title: 'Now', isbn: '9781111111111', price: 3, authors: [3] })
      .expect(201);
    expect(body).toMatchObject({ price: '3.00', status: 'draft', byline: ['Poet Gamma'], creator: 2 });
  });

  test('are published by staff', async () => {
    await alice.post('/api/books/4/publish/').expect(403);
    const { body } = await (await app.as('admin')).post('/api/books/4/publish/').expect(200);
    expect(body).toMatchObject({ status: 'published', released: expect.any(String) });
  });

  test('take an image as a cover', async () => {
    await alice.patch('/api/books/1/').attach('cover', Buffer.from('<script>'), 'cover.gif').expect(400);
    const { body } = await alice.patch('/api/books/1/').attach('cover', PIXEL, 'cover.gif').expect(200);
    expect((await app.anonymous.get(new URL(body.cover).pathname)).body).toEqual(PIXEL);
  });
});

test('authors can be sorted by their number of books', async () => {
  const counts = (await alice.get('/api/authors/?ordering=-book_count')).body.results.map(
    (author) => author.book_count,
  );
  expect(counts).toEqual(counts.toSorted((a, b) => b - a));
  expect((await alice.post('/api/authors/').send({ name: 'New' }).expect(201)).body.book_count).toBe(0);
});

test('teachers come with their students', async () => {
  const { body } = await alice.get('/api/teachers/?limit=1').expect(200);
  expect(body.results[0].students.map(({ name }) => name)).toEqual(['Amber', 'Birch', 'Cedar']);
});

test.each(['/api/by-hand', '/api/mixins', '/api/concrete', '/api'])('students at %s behave alike', async (prefix) => {
  const list = `${prefix}/students/`;
  await alice.post(list).send({ name: 'Amber', age: 4 }).expect(400);
  const { body } = await alice.post(list).send({ name: 'Dune', age: 9, creator: 1 }).expect(201);
  expect(body).toMatchObject({ name: 'Dune', teacher: null, creator: 2 });
  expect((await alice.get(list).expect(200)).text).toContain('Dune');
  await alice.put(`${list}${body.id}/`).send({ name: 'Dune', age: 10 }).expect(200);
  expect((await alice.get(`${list}${body.id}/`)).body.age).toBe(10);
  await alice.get(`${list}1e0/`).expect(404);
  await alice.delete(`${list}${body.id}/`).expect(204);
  await alice.get(`${list}${body.id}/`).expect(404);
});

test('a session signs in, writes with the CSRF token, and signs out', async () => {
  const browser = supertest.agent(app.url);
  const csrf = ({ headers }) => ({ 'X-CSRFToken': /csrftoken=(\w+)/.exec(headers['set-cookie'].join())[1] });
  const credentials = { username: 'bob', password: PASSWORD };

  await browser.post('/api/session/').send(credentials).expect(403);
  const before = csrf(await browser.get('/api/session/').expect(200, { username: null }));
  await browser
    .post('/api/session/')
    .set(before)
    .send({ ...credentials, password: 'wrong' })
    .expect(400);
  const after = csrf(await browser.post('/api/session/').set(before).send(credentials).expect(200));

  await browser.patch('/api/books/2/').send({ pages: 5 }).expect(403);
  await browser.patch('/api/books/2/').set(after).send({ pages: 5 }).expect(200);
  await browser.delete('/api/session/').set(after).expect(204);
  await browser.get('/api/workspaces/').expect(401);
});
