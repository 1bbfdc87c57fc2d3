import { APIClient, assertNumQueries, SimpleUploadedFile } from 'nestjs-drf/testing';
import { PASSWORD } from '../seed.js';
import { start } from './start.js';

const PIXEL = Buffer.from('R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7', 'base64');

let app, anonymous, as, close, alice;

beforeAll(async () => {
  ({ app, anonymous, as, close } = await start());
  alice = await as('alice');
});

afterAll(() => close());

test('every link of the root answers', async () => {
  const { body } = await alice.get('/api/').expect(200);
  expect(Object.keys(body)).toEqual(['books', 'authors', 'publishers', 'students', 'workspaces', 'notes', 'teachers']);
  for (const link of Object.values(body)) await alice.get(link).expect(200);
});

describe('books', () => {
  test('can be searched, filtered, sorted and paged at once', async () => {
    const query = { search: 'harbour', price_max: 40, is_long: false, ordering: '-price', page_size: 1 };
    const { body } = await anonymous.get('/api/books/', query).expect(200);
    expect(body).toMatchObject({
      count: 2,
      next: expect.stringContaining('page=2'),
      results: [{ title: 'Paper Harbour' }],
    });
  });

  test.each([1, 25])('take three queries for a page of %i', async (size) => {
    await assertNumQueries(app, 3, () => alice.get('/api/books/', { page_size: size }).expect(200));
  });

  test('are checked, and get their creator', async () => {
    const book = { title: 'No', isbn: '1', price: '-1', pages: 10 };
    await anonymous.post('/api/books/', book).expect(401);
    await alice.post('/api/books/', book).expect(400, {
      title: ['Ensure this field has at least 3 characters.'],
      isbn: ['An ISBN has 13 digits.'],
      price: ['Ensure this value is greater than or equal to 0.'],
    });
    const { body } = await alice
      .post('/api/books/', { ...book, title: 'Now', isbn: '9781111111111', price: 3, authors: [3] })
      .expect(201);
    expect(body).toMatchObject({ price: '3.00', status: 'draft', byline: ['Poet Gamma'], creator: 2 });
  });

  test('are published by staff', async () => {
    await alice.post('/api/books/4/publish/').expect(403);
    const { body } = await (await as('admin')).post('/api/books/4/publish/').expect(200);
    expect(body).toMatchObject({ status: 'published', released: expect.any(String) });
  });

  test('take an image as a cover', async () => {
    await alice.patch('/api/books/1/', { cover: new SimpleUploadedFile('cover.gif', '<script>') }).expect(400);
    const { body } = await alice
      .patch('/api/books/1/', { cover: new SimpleUploadedFile('cover.gif', PIXEL) })
      .expect(200);
    expect((await anonymous.get(body.cover)).body).toEqual(PIXEL);
  });
});

test('authors can be sorted by their number of books', async () => {
  const counts = (await alice.get('/api/authors/?ordering=-book_count')).body.results.map(
    (author) => author.book_count,
  );
  expect(counts).toEqual(counts.toSorted((a, b) => b - a));
  expect((await alice.post('/api/authors/', { name: 'New' }).expect(201)).body.book_count).toBe(0);
});

test('teachers come with their students', async () => {
  const { body } = await alice.get('/api/teachers/?limit=1').expect(200);
  expect(body.results[0].students.map(({ name }) => name)).toEqual(['Amber', 'Birch', 'Cedar']);
});

test.each(['/api/by-hand', '/api/mixins', '/api/concrete', '/api'])('students at %s behave alike', async (prefix) => {
  const list = `${prefix}/students/`;
  await alice.post(list, { name: 'Amber', age: 4 }).expect(400);
  const { body } = await alice.post(list, { name: 'Dune', age: 9, creator: 1 }).expect(201);
  expect(body).toMatchObject({ name: 'Dune', teacher: null, creator: 2 });
  expect((await alice.get(list).expect(200)).text).toContain('Dune');
  await alice.put(`${list}${body.id}/`, { name: 'Dune', age: 10 }).expect(200);
  expect((await alice.get(`${list}${body.id}/`)).body.age).toBe(10);
  await alice.get(`${list}1e0/`).expect(404);
  await alice.delete(`${list}${body.id}/`).expect(204);
  await alice.get(`${list}${body.id}/`).expect(404);
});

test('a token signs in', async () => {
  const client = new APIClient(app);
  const { body } = await client.post('/api-token-auth/', { username: 'bob', password: PASSWORD }).expect(200);
  await client.get('/api/workspaces/').expect(401);
  await client
    .credentials({ Authorization: `Token ${body.token}` })
    .get('/api/workspaces/')
    .expect(200);
});

test('a session signs in, writes with the CSRF token, and signs out', async () => {
  const browser = new APIClient(app, { enforceCsrfChecks: true });
  const withToken = () => ({ headers: { 'X-CSRFToken': browser.cookies.get('csrftoken') } });
  const credentials = { username: 'bob', password: PASSWORD };

  await browser.post('/api/session/', credentials).expect(403);
  await browser.get('/api/session/').expect(200, { username: null });
  await browser.post('/api/session/', { ...credentials, password: 'wrong' }, withToken()).expect(400);
  await browser.post('/api/session/', credentials, withToken()).expect(200);

  await browser.patch('/api/books/2/', { pages: 5 }).expect(403);
  await browser.patch('/api/books/2/', { pages: 5 }, withToken()).expect(200);
  await browser.delete('/api/session/', undefined, withToken()).expect(204);
  await browser.get('/api/workspaces/').expect(401);
});

test('Swagger UI and its document are served', async () => {
  await anonymous.get('/docs').expect(200, /swagger-ui/);
  const { body } = await anonymous.get('/docs-json').expect(200);
  expect(Object.keys(body.paths['/api/books/{id}/'])).toEqual(['get', 'put', 'patch', 'delete']);
});

test("errors are in the client's language, the app's own among them", async () => {
  const book = { title: 'No', isbn: '1', price: '1.00', pages: 1 };
  await alice
    .post('/api/books/', book)
    .set('Accept-Language', 'zh-CN')
    .expect('Content-Language', 'zh-hans')
    .expect(400, { title: ['最少需要 3 个字符。'], isbn: ['ISBN 应为 13 位数字。'] });
  await alice
    .post('/api/books/', { ...book, title: 'Undated', isbn: '1234567890123', status: 'published' })
    .set('Accept-Language', 'de')
    .expect(400, { released: ['Ein veröffentlichtes Buch braucht ein Datum.'] });
});
