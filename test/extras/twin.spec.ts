import { createOpenApiDocument } from 'nestjs-drf/openapi';
import supertest from 'supertest';
import { checkAnswer, findOperation, schemaChecker } from '../openapi/document-checks.js';
import { createDatabase } from '../support/database.js';

let app, database, document, check, http;

beforeAll(async () => {
  database = await createDatabase();
  // The twin's entities choose their column types by the database, as they are imported.
  process.env.DATABASE_URL = database.url;
  const { createTwin } = await import('../conformance/twin/app.js');
  app = await createTwin({ logger: ['error'] });
  await app.listen(0, '127.0.0.1');
  http = supertest(await app.getUrl());
  document = createOpenApiDocument(app);
  check = schemaChecker(document);
});

beforeEach(() => http.post('/reset/').expect(204));

afterAll(async () => {
  await app?.close();
  await database?.drop();
});

/** Sends a request, and fails unless the OpenAPI document describes its answer, and its body if that is accepted. */
async function send(verb, url, status, body = undefined, headers = {}) {
  const answer = await http[verb](url).set(headers).send(body).expect(status);
  const operation = findOperation(document, verb, url);
  expect(Object.keys(operation.responses)).toContain(String(status));
  expect(checkAnswer(check, operation, answer)).toBeUndefined();
  if (body && answer.ok) expect(check(operation.requestBody.content['application/json'].schema, body)).toBeUndefined();
  return answer;
}

const book = (isbn) => ({ title: 'New', isbn, price: '1.00', pages: 10, authors: [1] });

describe.each(['/plus/books/', '/plus/publishers/north/books/'])('%s', (url) => {
  test('creates, changes and deletes in bulk', async () => {
    const keys = (await send('post', url, 201, [book('1'), book('2')])).body.map(({ id }) => id);
    expect((await send('post', url, 400, [book('3'), book('3')])).body).toEqual({
      1: { isbn: ['book with this isbn already exists.'] },
    });
    const changed = await send(
      'patch',
      `${url}?fields=in_stock`,
      200,
      keys.map((id) => ({ id, in_stock: false })),
    );
    expect(changed.body).toEqual([{ in_stock: false }, { in_stock: false }]);
    await send('delete', url, 400, []);
    await send('delete', url, 204, keys);
    await send('get', `${url}${keys[0]}/`, 404);
  });

  test('has ETags', async () => {
    const { etag } = (await send('get', `${url}1/`, 200)).headers;
    await send('get', `${url}1/`, 304, undefined, { 'If-None-Match': etag });
    const patch = (_, at) =>
      http
        .patch(`${url}1/`)
        .set('If-Match', etag)
        .send({ pages: at + 1 });
    const answers = await Promise.all(Array.from({ length: 20 }, patch));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(19).fill(412)]);
    await send('delete', `${url}1/`, 412, undefined, { 'If-Match': etag });
  });

  test('has sparse fields and CSV', async () => {
    const query = '?fields=title,publisher.name,authors.name&expand=publisher,authors';
    const [first] = (await send('get', url + query, 200)).body;
    expect(first).toEqual({
      title: 'Salt Road',
      publisher: { name: 'North Press' },
      authors: [{ name: 'Poet Gamma' }],
    });
    await send('get', `${url}?expand=publisher`, 200);
    await send('get', `${url}?expand=tags`, 400);
    const { text } = await send('get', `${url}${query}&format=csv`, 200);
    expect(text.split('\r\n', 2)).toEqual([
      '\uFEFFtitle,publisher.name,authors',
      'Salt Road,North Press,"[{""name"":""Poet Gamma""}]"',
    ]);
  });

  test('shows them on its pages', async () => {
    const list = await http.get(`${url}?fields=title`).accept('html').expect(200);
    for (const part of ['name="fields"', 'name="expand"', 'format=csv', 'PATCH', 'DELETE', 'name="isbn"'])
      expect(list.text).toContain(part);
    expect(list.text.includes('name="publisher"')).toBe(url === '/plus/books/');
    const detail = await http.get(`${url}1/?fields=title&expand=publisher`).accept('html').expect(200);
    expect(detail.text).toContain(detail.headers.etag.slice(1, -1));
    expect(detail.text).toContain('9780000000001');
  });
});

test("the nested books are the publisher's", async () => {
  const url = '/plus/publishers/north/books/';
  expect((await send('get', url, 200)).body.map(({ id }) => id)).toEqual([1, 4, 7, 10]);
  await send('get', `${url}2/`, 404);
  await send('get', '/plus/publishers/nowhere/books/', 404);
  expect(
    (
      await http
        .post(url)
        .send({ ...book('1'), publisher: 2 })
        .expect(201)
    ).body.publisher,
  ).toBe(1);
});

test('imprints write their books', async () => {
  const { body: imprint } = await send('get', '/plus/imprints/1/', 200);
  expect(Object.keys(imprint)).toEqual(['id', 'slug', 'name', 'books']);
  expect(Object.keys(imprint.books[0])).toEqual(['id', 'title', 'isbn', 'price', 'pages']);
  await http.put('/plus/imprints/1/').send(imprint).expect(200, imprint);
  await send('patch', '/plus/imprints/1/', 400, { books: [{ id: 2 }] });
  const books = [
    { id: 1, pages: 5 },
    { title: 'New', isbn: '1', price: '1.00', pages: 10 },
  ];
  expect((await send('patch', '/plus/imprints/1/', 200, { books })).body.books).toMatchObject(books);
  expect((await send('get', '/plus/books/4/', 200)).body.publisher).toBeNull();
});
