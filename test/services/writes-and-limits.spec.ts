// What the specs of each folder do not show through HTTP, or not at the default limits.
import { Controller } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  APIView,
  CharField,
  DictField,
  DrfResponse,
  IntegerField,
  JSONField,
  ListField,
  Nested,
  onCommit,
  path,
  SearchFilter,
  Serializer,
} from 'nestjs-drf';
import { multipart, MULTIPART, send } from '../http/echo.js';
import { startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { cleanUpIn, temporaryFolder } from './support/clean-up.js';
import { Checkout, entities, Label, openShop, Orders, Receipt, stored } from './support/shop.js';

const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const JSON_TYPE = { 'Content-Type': 'application/json' };
const FORM = { 'Content-Type': 'application/x-www-form-urlencoded' };

let whenCommitted;

/** Has no `atomicRequests` of its own. */
@Controller('by-setting')
class BySetting extends Orders {
  async create(request) {
    const response = await super.create(request);
    await this.dataSource.getRepository(Receipt).insert({ order: { id: (await response.data).id } });
    const { code } = request.data;
    onCommit(() => whenCommitted(code));
    if (code.startsWith('throws')) throw new Error('A fault of the app.');
    return code.startsWith('refuses') ? new DrfResponse('No.', { status: 422 }) : response;
  }
}

@Controller('searched')
class Searched extends Orders {
  filterBackends = [SearchFilter];
  searchFields = ['code', 'labels__name'];
}

describe.each(['sqlite', 'postgres', 'mariadb'])('on %s', (type) => {
  const cleanUp = cleanUpIn(afterEach);

  async function start(settings = {}) {
    const database = await createDatabase(type);
    cleanUp(database.drop);
    const file = { database: `${temporaryFolder(cleanUp)}/shop.sqlite`, enableWAL: true };
    const options = { ...database.options, ...(type === 'sqlite' && file) };
    const direct = await openShop(cleanUp, options);
    const { http, close } = await startApp({
      imports: [TypeOrmModule.forRoot({ ...options, entities, poolSize: 2, retryAttempts: 0 })],
      controllers: [Orders, Checkout, BySetting, Searched],
      settings,
      setup: (app) => app.useLogger(false),
    });
    cleanUp(close);
    return { http, direct };
  }

  test('with the atomicRequests setting, 50 parallel requests on a pool of 2 each commit or roll back alone', async () => {
    const { http, direct } = await start({ atomicRequests: true });
    const announced = {};
    // Another connection sees the order only after the commit.
    whenCommitted = async (code) => (announced[code] = (await stored(direct))[code]);
    const outcomes = Object.entries({ stays: 201, throws: 500, refuses: 422 });
    const post = (index, [word, status] = outcomes[index % 3]) =>
      http
        .post('/by-setting/')
        .send({ code: `${word} ${index}`, labels: [1, 2] })
        .expect(status);
    await Promise.all(range(50, post));
    const kept = Object.fromEntries(range(17, (third) => [`stays ${3 * third}`, [2, 1]]));
    expect([await stored(direct), announced]).toEqual([kept, kept]);
  });

  test('deleting a protected row gives 409 with no SQL, and leaves its links', async () => {
    const { http, direct } = await start();
    const { body } = await http
      .post('/checkout/')
      .send({ code: 'a', labels: [1, 2] })
      .expect(201);
    const refusal = { detail: 'This object cannot be deleted, because other objects refer to it.' };
    for (const route of ['orders', 'checkout']) await http.delete(`/${route}/${body.id}/`).expect(409, refusal);
    expect(await stored(direct)).toEqual({ a: [2, 1] });
  });

  test('lists that race for the same values in opposite orders are each written whole or not at all', async () => {
    const { http, direct } = await start();
    const orders = range(30, (index) => ({ code: `${index}`, labels: [1] }));
    const answers = await Promise.all(
      range(10, (index) => http.post('/checkout/').send(index % 2 ? orders : orders.toReversed())),
    );
    expect(answers.map(({ status }) => (status === 409 ? 400 : status)).sort()).toEqual([201, ...Array(9).fill(400)]);
    expect(Object.values(await stored(direct))).toEqual(Array(30).fill([1, 1]));
  });

  test("10,000 items, beyond any driver's limit of parameters, are written all or nothing, and 10,001 are refused", async () => {
    const { http, direct } = await start();
    const orders = range(10_000, (index) => ({ code: `${index}`, amount: 2, labels: [1, 2] }));
    const post = (list) => http.post('/orders/').send(list);
    await post([...orders, { code: 'more' }]).expect(400, {
      non_field_errors: ['Ensure this field has no more than 10000 elements.'],
    });
    const { text } = await post(orders.with(-1, { code: 'last', amount: 13 })).expect(400);
    expect([text, await stored(direct)]).toEqual([expect.stringContaining('break a constraint'), {}]);
    expect((await post(orders).expect(201)).body).toHaveLength(10_000);
    expect(Object.values(await stored(direct))).toEqual(Array(10_000).fill([2, 0]));
    expect(Object.keys((await post(orders).expect(400)).body)).toHaveLength(10_000);
  }, 240_000);

  test('a relation takes 10,000 keys, and many such lists are refused together', async () => {
    const { http, direct } = await start();
    for (let done = 0; done < 10; done++) {
      await direct
        .createQueryBuilder()
        .insert()
        .into(Label)
        .values(range(1000, () => ({ name: 'a' })))
        .updateEntity(false)
        .execute();
    }
    const labels = range(10_000, (index) => index + 1);
    expect((await http.post('/orders/').send({ code: 'a', labels }).expect(201)).body.labels).toEqual(labels);
    await http
      .post('/orders/')
      .send(range(11, (index) => ({ code: `${index}`, labels })))
      .expect(400, { detail: 'The lists in the data have more than the limit of 100000 items together.' });
    expect(await stored(direct)).toEqual({ a: [10_000, 0] });
  }, 240_000);

  test('a search takes 50 terms, and not 51', async () => {
    const { http } = await start();
    const terms = range(51, (index) => String.fromCodePoint(0x4e00 + index));
    await http
      .post('/orders/')
      .send({ code: terms.slice(0, 40).join(''), labels: [1] })
      .expect(201);
    const search = (list) => http.get('/searched/').query({ search: list.join(' ') });
    const fifty = [...terms.slice(0, 40), ...'g i f t gi if ft gif ift gift'.split(' ')];
    expect((await search(fifty).expect(200)).body).toHaveLength(1);
    expect((await search(terms).expect(400)).text).toContain('50');
  });
});

class Line extends Serializer {
  @CharField() sku: string;
}

class Basket extends Serializer {
  @Nested(() => Line, { many: true, required: false }) lines: object[];
  @ListField({ child: new ListField({ child: new IntegerField() }), required: false }) grid: number[][];
  @DictField({ child: new DictField(), required: false }) map: object;
  @ListField({ child: new IntegerField(), maxLength: 200_000, required: false }) samples: number[];
  @JSONField({ required: false }) free: unknown;
}

class Baskets extends APIView {
  async post(request) {
    await new Basket({ data: request.data, many: Array.isArray(request.data) }).isValid({ raiseException: true });
    return 'ok';
  }
}

describe('the default limits', () => {
  const cleanUp = cleanUpIn(afterAll);
  const start = async (settings = {}) => {
    const server = await startApp({ controllers: [path('baskets/', Baskets.asView())], settings });
    cleanUp(server.close);
    return (body, headers = JSON_TYPE, query = '') => send(`${server.url}/baskets/?${query}`, { body, headers });
  };
  let post;

  beforeAll(async () => {
    post = await start();
  });

  const pairs = (count) => Array(count).fill('a=1').join('&');
  const file = (size) => ['name=f; filename=a', Buffer.alloc(size)];
  const json = (value) => [JSON.stringify(value)];
  /** Lists of 10,000 and one that has the rest. */
  const rows = (total) => range(10, (index) => Array(index < 9 ? 10_000 : total - 90_010).fill(1));

  test.each([
    ['bytes in a body', 2.5 * 2 ** 20, 413, (size) => ['{}'.padEnd(size)]],
    ['levels of JSON', 64, 400, (depth) => [`{"free":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`]],
    ['fields', 1000, 400, (count) => [pairs(count), FORM]],
    ['parameters', 1000, 400, (count) => ['{}', JSON_TYPE, pairs(count)]],
    ['files', 100, 400, (count) => [multipart(...Array(count).fill(file(1))), MULTIPART]],
    ['bytes in a file', 100 * 2 ** 20, 413, (size) => [multipart(file(size)), MULTIPART]],
    ['items in a list', 10_000, 400, (count) => json({ grid: [Array(count).fill(1)] })],
    ['items in nested lists', 100_000, 400, (total) => json({ grid: rows(total) })],
    [
      'items in nested dictionaries',
      100_000,
      400,
      (total) => json({ map: { ...rows(total).map((row) => ({ ...row })) } }),
    ],
    ['numbers that are too large for a double', 1000, 400, (count) => [`{"free":[${Array(count).fill('1e400')}]}`]],
    ['numbers that are too small for a double', 1000, 400, (count) => [`{"free":[${Array(count).fill('-0.1e-400')}]}`]],
  ])('of %s is %i', async (_name, limit, status, make) => {
    expect(await post(...make(limit))).toMatchObject({ status: 200 });
    expect(await post(...make(limit + 1))).toMatchObject({ status, text: expect.stringContaining(` ${limit} `) });
  });

  test.each([
    ['the inside of a JSONField', JSON.stringify({ free: Array(200_000).fill([]) })],
    ["a list within its field's own maxLength", JSON.stringify({ samples: Array(200_000).fill(1) })],
    ['numbers with an exponent that a double holds', `{"free":[${Array(2000).fill('1e308,3e-308,0e999')}]}`],
  ])('leave alone %s', async (_name, body) => expect((await post(body)).status).toBe(200));

  test('stop naming errors after as many as one list may have items', async () => {
    const { status, body } = await post(...json(range(3, () => ({ lines: Array(6000).fill({}) }))));
    expect([status, Object.values(body).map(({ lines }) => Object.keys(lines).length)]).toEqual([400, [6000, 3999]]);
  });

  test('follow maxTotalListItems', async () => {
    const postToSmall = await start({ maxTotalListItems: 3 });
    expect((await postToSmall(...json({ grid: [[1, 2]] }))).status).toBe(200);
    expect((await postToSmall(...json({ grid: [[1], [2]] }))).text).toContain('limit of 3 items');
  });
});
