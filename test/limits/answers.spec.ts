import { Controller } from '@nestjs/common';
import fc from 'fast-check';
import { JSONRenderer, LimitOffsetPagination } from 'nestjs-drf';
import { ADAPTERS, startApp } from '../support/app.js';
import { controllers, entities, listOf, nested, Projects, seed } from './board.js';

@Controller('generous')
class Generous extends Projects {
  override paginationClass = Object.assign(new LimitOffsetPagination(), { defaultLimit: 5, maxLimit: 100 });
}

const JSON_TYPE = 'application/json';
const INDENTED = `${JSON_TYPE}; indent=8`;
const settings = {
  maxJsonContainers: 3000,
  maxJsonIndentation: 1000,
  maxErrorMessages: 100,
  maxPageRows: 55,
  pageSize: 5,
};

describe.each(ADAPTERS)('on %s', (adapter) => {
  let server, http;
  const post = (url, json, accept = JSON_TYPE) => http.post(url).type('json').accept(accept).send(json);

  beforeAll(async () => {
    server = await startApp({ adapter, entities, controllers: [...controllers, Generous], settings });
    ({ http } = server);
    await seed(server.dataSource, 60, 1);
  });

  afterAll(() => server?.close());

  test('a body may have so many lists and objects, whatever its strings hold', async () => {
    await post('/echo/', listOf('{"a":"[{"}', 2999)).expect(200);
    const detail = 'The JSON has more than the limit of 3000 lists and objects.';
    await post('/echo/', listOf('[]', 3000)).expect(400, { detail });
  });

  test('too much indentation refuses a read, and is left out of the answer to a write and of an error', async () => {
    const data = nested('1', 20);
    const created = await post('/notes/', `{"data":${data}}`, INDENTED).expect(201);
    expect(created.text).toBe(`{"id":${created.body.id},"data":${data}}`);

    const url = `/notes/${created.body.id}/`;
    const detail = 'Indenting this answer would add more than the limit of 1000 bytes. Ask for less indent.';
    await http.get(url).accept(INDENTED).expect(406, { detail });
    const { text } = await http.get(url).accept(`${JSON_TYPE}; indent=1`).expect(200);
    expect(text).toBe(JSON.stringify(created.body, undefined, 1));

    const refused = await post('/orders/', '{"lines":[{}]}', INDENTED).expect(400);
    expect(refused.text).toBe(JSON.stringify(refused.body));
  });

  test('lists stop at their next error once they have gathered enough messages', async () => {
    const flat = await post('/orders/', `{"lines":${listOf('{}', 50)}}`).expect(400);
    expect(Object.keys(flat.body.lines)).toEqual(['0', '1', '2']);
    const { body } = await post('/orders/', `{"grid":${listOf('[{},{}]', 50)}}`).expect(400);
    expect(Object.values(body.grid).map(Object.keys)).toEqual([['0', '1'], ['0']]);
  });

  test.each([
    ['projects', 'size'],
    ['windows', 'limit'],
    ['cursors', 'size'],
  ])('a client cannot make a page of %s hold more than maxPageRows', async (route, parameter) => {
    const { body } = await http.get(`/${route}/?${parameter}=55`).expect(200);
    expect(body.results).toHaveLength(55);
    const message = 'This page would have more than the limit of 55 results. Ask for fewer.';
    await http.get(`/${route}/?${parameter}=56`).expect(400, { [parameter]: [message] });
  });

  test("a huge size is fine for a short list, and a paginator's own largest size comes first", async () => {
    const { body } = await http.get('/windows/?limit=999999&offset=5').expect(200);
    expect([body.results.length, body.next]).toEqual([55, null]);
    expect((await http.get('/generous/?limit=999999').expect(200)).body.results).toHaveLength(60);
  });

  test('CSV keeps an object in one cell if its keys are too many or too long for columns', async () => {
    const headerOf = async (data) => (await post('/echo/', data, 'text/csv').expect(200)).text.trim().split('\r\n')[0];
    const withKeys = (length) => Object.fromEntries(Array.from({ length }, (_, index) => [`k${index}`, 0]));
    expect((await headerOf({ data: withKeys(256) })).split(',')).toHaveLength(256);
    expect(await headerOf({ data: withKeys(257), more: { a: 1 } })).toBe('data,more.a');
    expect(await headerOf({ data: { ['k'.repeat(300)]: 0 } })).toBe('data');
    expect((await headerOf([withKeys(1000), withKeys(999)])).split(',')).toHaveLength(1000);
    expect(await headerOf(Object.keys(withKeys(300)).map((key) => ({ [key]: 0 })))).toBe('value');
  });

  test('a page offers a value whole or not at all', async () => {
    const pageOf = async (length) => {
      const { body } = await http.post('/tags/').send({ name: 'Long', about: '~'.repeat(length) });
      const { text } = await http.get(`/tags/${body.id}/`).accept('text/html').expect(200);
      const areas = [...text.matchAll(/<textarea[^>]*>([^<]*)/g)].map(([, content]) => content.split('~').length - 1);
      return { hasFields: text.includes('data-name="about"'), areas };
    };
    expect(await pageOf(400_000)).toEqual({ hasFields: true, areas: [400_000, 400_000] });
    expect(await pageOf(600_000)).toEqual({ hasFields: false, areas: [0] });
  });

  test('a form edits very many keys as JSON', async () => {
    const tags = Array.from({ length: 1001 }, (_, index) => index + 1000);
    const { text } = await post('/projects/', { name: 'Many', tags }, 'text/html').expect(400);
    expect(text).toContain('data-kind="json" data-name="tags"');
  });
});

test('a higher limit on the bytes of a body raises that on its lists and objects', async () => {
  const server = await startApp({ entities, controllers, settings: { dataUploadMaxMemorySize: 5 * 1024 * 1024 } });
  try {
    const post = (count) =>
      server.http
        .post('/orders/')
        .type('json')
        .send(`{"other":${listOf('[]', count)}}`);
    await post(499_998).expect(201);
    await post(499_999).expect(400, { detail: 'The JSON has more than the limit of 500000 lists and objects.' });
  } finally {
    await server.close();
  }
});

test.each([
  'maxJsonContainers',
  'maxJsonIndentation',
  'maxErrorMessages',
  'maxPageRows',
  'maxExpandedRows',
  'maxExpandedSize',
])('start-up refuses a negative %s, and takes Infinity', async (name) => {
  await expect(startApp({ settings: { [name]: -1 } })).rejects.toThrow(`set ${name} to`);
  await (await startApp({ settings: { [name]: Infinity } })).close();
});

test('indented JSON is what JSON.stringify() writes, whatever its strings hold', () => {
  const text = fc.string({ unit: fc.constantFrom(...'"\\[]{},: é😀\n', '\ud800') });
  const value = fc.oneof(fc.jsonValue(), fc.dictionary(text, fc.array(text)), text).filter((data) => data !== null);
  const same = (data, indent) =>
    expect(new JSONRenderer().render(data, `${JSON_TYPE}; indent=${indent}`)).toBe(JSON.stringify(data, null, indent));
  fc.assert(fc.property(value, fc.nat(8), same), { seed: 1, numRuns: 1000 });
});
