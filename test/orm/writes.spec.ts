import { setTimeout as sleep } from 'node:timers/promises';
import { atomic, DoesNotExist, load, onCommit, related } from 'nestjs-drf';
import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { IsNull } from 'typeorm';
import { currentRuntime } from '../../src/core/current-runtime.js';
import { translateDatabaseError } from '../../src/orm/databases.js';
import { withQueryLog } from '../../src/orm/query-log.js';
import { deleteMany, updateMany, updateOne } from '../../src/orm/writes/index.js';
import { startApp } from '../support/app.js';
import { dialect, isMysql } from '../support/database.js';
import { withFastPaths } from '../support/fast-paths.js';
import { authors, books, entities, ids, Publisher, publishers, queriesOf, reviews, seed } from './library.js';

let running, repository;
beforeAll(async () => {
  running = await startApp({ entities, typeorm: { poolSize: 2 }, settings: { logQueries: true } });
  // TypeORM leaves out checks on MySQL.
  if (dialect === 'mariadb') await running.dataSource.query('ALTER TABLE book ADD CHECK (pages >= 0)');
  repository = running.dataSource.getRepository(Publisher);
});
beforeEach(seed);
afterAll(() => running.close());

const update = (book, changes) => updateOne(books.database, books.model, book, changes);
const names = async () => (await publishers.orderBy('name').values('name')).map(({ name }) => name);
const fail = () => Promise.reject(new Error('undo'));

describe('rows', () => {
  test('a plain create is one statement, and shows what was stored', async () => {
    let book;
    const queries = await queriesOf(
      async () => (book = await books.create({ title: 'New', price: 5, publisherId: 902 })),
      { transactions: true },
    );
    // MySQL has no RETURNING.
    const expected = isMysql ? ['INSERT', 'SELECT'] : ['INSERT'];
    withFastPaths(() => expect(queries.map((sql) => sql.split(' ')[0])).toEqual(expected));
    expect(book).toMatchObject({ price: '5.00', pages: 100, version: 1, released: null, publisher: { id: 902 } });
    expect(Math.abs(book.added - Date.now())).toBeLessThan(60_000);
    expect(await books.get({ id: book.id })).toEqual(book);
  });

  test.each([
    ['an existing key', () => books.create({ id: 901, title: 'Over' }), 'unique', ['id'], 400],
    ['a repeated value', () => publishers.bulkCreate([{ name: 'East' }, { name: 'North' }]), 'unique', ['name'], 400],
    ['a missing related row', () => books.create({ title: 'x', authors: [901, 5] }), 'foreignKey', ['authors'], 400],
    ['a missing value', () => books.create({}), 'notNull', ['title'], 400],
    ['a check', () => books.create({ title: 'x', pages: -1 }), 'check', [], 400],
    ['long text', () => books.create({ title: 'x'.repeat(31) }), 'invalidValue', ['title'], 400],
    ['a large decimal', () => books.create({ title: 'x', price: '10000' }), 'invalidValue', expect.anything(), 400],
    ['a protected row', () => publishers.delete(), 'protected', [], 409],
  ])('%s is refused, and nothing is written', async (_name, write, kind, columns, statusCode) => {
    const error = await write().catch((thrown) => thrown);
    expect(error).toMatchObject({ kind, columns, statusCode });
    expect(JSON.stringify(error.getResponse())).not.toMatch(/INSERT|DELETE|constraint failed/);
    expect([await ids(books), await names()]).toEqual([
      [1, 2, 3],
      ['North', 'South'],
    ]);
  });

  test("a repository's error is translated too, and no other is", async () => {
    const error = await repository.insert({ name: 'North' }).catch((thrown) => thrown);
    expect(translateDatabaseError(currentRuntime(), error)).toMatchObject({ kind: 'unique', columns: ['name'] });
    expect(
      translateDatabaseError(currentRuntime(), Object.assign(new Error(), { code: 'ECONNREFUSED' })),
    ).toBeUndefined();
  });

  test('updates of different columns both stay, relations stay, and the update date moves', async () => {
    const [first, second] = [await books.get({ id: 901 }), await books.get({ id: 901 })];
    const { changed } = first;
    first.inStock = false;
    await Promise.all([update(first, { title: 'Changed' }), update(second, { pages: 7 })]);
    const stored = await books.prefetchRelated('authors', 'reviews').get({ id: 901 });
    expect(stored).toMatchObject({
      title: 'Changed',
      pages: 7,
      inStock: false,
      version: 3,
      authors: [{}, {}],
      reviews: [{}, {}],
    });
    expect(first.changed > changed).toBe(true);
  });

  test('a relation and its id column agree after either is written', async () => {
    const book = await books.selectRelated('publisher').get({ id: 901 });
    expect((await update(book, { publisherId: 902 })).publisher).toEqual({ id: 902 });
    expect(await update(book, { publisher: null })).toMatchObject({ publisherId: null, publisher: null });
    book.publisher = await publishers.first();
    expect(await update(book, {})).toMatchObject({ publisherId: 901, publisher: { name: 'North' } });
  });

  test('an update never brings a row back, and a batch is all or nothing', async () => {
    const rows = await books.toArray();
    const change = (entity, index) => ({
      entity,
      changes: index ? { pages: index, authors: [902] } : { title: 'One' },
    });
    const queries = await queriesOf(() => updateMany(books.database, books.model, rows.map(change)));
    expect(queries.filter((sql) => sql.startsWith('UPDATE'))).toHaveLength(1);
    expect(await books.values('title', 'pages')).toMatchObject([
      { title: 'One', pages: 50 },
      { pages: 1 },
      { pages: 2 },
    ]);
    expect(rows[2].authors).toMatchObject([{ name: 'Åsa' }]);
    await deleteMany(books.database, books.model, [rows[2]]);
    await expect(update(rows[2], { pages: 9 })).rejects.toBeInstanceOf(DoesNotExist);
    await expect(
      updateMany(
        books.database,
        books.model,
        rows.map((entity) => ({ entity, changes: { pages: 9 } })),
      ),
    ).rejects.toBeInstanceOf(DoesNotExist);
    expect(await books.values('pages')).toEqual([{ pages: 50 }, { pages: 1 }]);
  });

  test('update() and delete() keep to the queryset', async () => {
    expect(
      await books.filter({ publisher: { name: 'North' } }).update({ pages: () => 'pages + 1', publisher: 902 }),
    ).toBe(1);
    expect(await books.orderBy('-id').slice(0, 1).update({ pages: 3 })).toBe(1);
    expect(await books.values('pages', 'publisher')).toEqual([
      { pages: 51, publisher: 902 },
      { pages: 500, publisher: 902 },
      { pages: 3, publisher: null },
    ]);
    expect(await reviews.filter({ book: { authors: 902 } }).delete()).toBe(1);
    expect(await books.none().delete()).toBe(0);
    expect([await ids(books), await ids(reviews)]).toEqual([
      [1, 2, 3],
      [1, 2],
    ]);
  });

  test('of parallel getOrCreate() calls one creates', async () => {
    const results = await Promise.all(Array.from({ length: 10 }, () => publishers.getOrCreate({ name: 'West' })));
    expect(results.filter(([, created]) => created)).toHaveLength(1);
    expect(new Set(results.map(([{ id }]) => id)).size).toBe(1);
    expect(await books.updateOrCreate({ title: 'Alpha' }, { pages: 2 })).toMatchObject([{ id: 901, pages: 2 }, false]);
  });

  test('so it does when each is in a transaction', async () => {
    const race = () => atomic(() => publishers.getOrCreate({ name: 'Far West' }));
    const results = await Promise.all(Array.from({ length: 8 }, race));
    expect(results.filter(([, created]) => created)).toHaveLength(1);
    expect(new Set(results.map(([{ id }]) => id)).size).toBe(1);
  });

  test('related() changes relations from either side', async () => {
    const book = await load(await books.get({ id: 901 }), 'authors');
    await related(book, 'authors').add(902, 901);
    await related(book, 'authors').remove(await authors.get({ id: 903 }));
    expect(book.authors.map(({ id }) => id).sort()).toEqual([901, 902]);
    await related(await authors.get({ id: 902 }), 'books').set([903]);
    expect([await ids(related(book, 'authors').all()), await ids(books.filter({ authors: 902 }))]).toEqual([[1], [3]]);
    await related(await publishers.first(), 'books').set([902, 903]);
    expect(await ids(books.filter({ publisher: 901 }))).toEqual([2, 3]);
    await expect(related(book, 'reviews').clear()).rejects.toMatchObject({ kind: 'notNull' });
  });

  test('a soft-deleted row is hidden everywhere, and comes back with its links', async () => {
    expect(await authors.filter({ id: 902 }).delete()).toBe(1);
    const book = await books
      .prefetchRelated('authors')
      .annotate(({ count }) => ({ n: count('authors') }))
      .get({ id: 902 });
    expect(book).toMatchObject({ authors: [], n: 0 });
    expect([await ids(books.filter({ authors: 902 })), await ids(books.filter({ authors: IsNull() }))]).toEqual([
      [],
      [2, 3],
    ]);
    expect([await authors.count(), await authors.withDeleted().count(), await ids(authors.onlyDeleted())]).toEqual([
      2,
      3,
      [2],
    ]);
    await related(book, 'authors').clear();
    expect(await authors.restore()).toBe(1);
    expect(await ids(books.filter({ authors: 902 }))).toEqual([2]);
  });
});

describe('transactions', () => {
  test('savepoints and onCommit(), with repositories and raw queries joining', async () => {
    const events = [];
    const attempt = (name, end) =>
      atomic(async () => {
        await repository.save({ name });
        onCommit(() => events.push(name));
        await end?.();
      }).catch(() => {});
    await atomic(async () => {
      await Promise.all([attempt('A'), attempt('B', fail), attempt('North'), attempt('C')]);
      expect(await running.dataSource.query('SELECT id FROM publisher')).toHaveLength(4);
      expect(events).toEqual([]);
    });
    await attempt('D', fail);
    expect([await names(), events]).toEqual([
      ['A', 'C', 'North', 'South'],
      ['A', 'C'],
    ]);
  });

  test('50 parallel transactions finish on a pool of 2', async () => {
    const work = async (_, index) =>
      atomic(async () => {
        await publishers.create({ name: `a${index}` });
        await repository.save({ name: `b${index}` });
        await repository.createQueryBuilder('p').getCount();
        if (index % 2) await fail();
      });
    await Promise.allSettled(Array.from({ length: 50 }, work));
    expect(await publishers.count()).toBe(52);
  });

  test("a rollback does not take another caller's write", async () => {
    const slowFailure = async () => (await sleep(30), fail());
    const doomed = [
      atomic(async () => (await publishers.create({ name: 'X' }), slowFailure())),
      running.dataSource.transaction(
        async (manager) => (await manager.insert(Publisher, { name: 'Y' }), slowFailure()),
      ),
    ].map((promise) => promise.catch(() => {}));
    await sleep(5);
    await Promise.all([repository.save({ name: 'A' }), publishers.create({ name: 'B' }), ...doomed]);
    expect(await names()).toEqual(['A', 'B', 'North', 'South']);
  });

  test('a transaction that the database gave up is never reported as committed', async () => {
    const outcome = await atomic(async () => {
      await publishers.create({ name: 'A' });
      await publishers.create({ name: 'North' }).catch(() => {});
    }).then(
      () => 'committed',
      () => 'failed',
    );
    expect([outcome, await publishers.count()]).toEqual(dialect === 'postgres' ? ['failed', 2] : ['committed', 3]);
  });

  // MySQL cannot defer a constraint.
  (dialect === 'mariadb' ? test.skip : test)(
    'a foreign key that fails at COMMIT, as in tables that Django made',
    async () => {
      const { dataSource } = running;
      await dataSource.query('CREATE TABLE loan (book_id integer REFERENCES book (id) DEFERRABLE INITIALLY DEFERRED)');
      try {
        await dataSource.query('INSERT INTO loan VALUES (901)');
        await expect(books.filter({ id: 901 }).delete()).rejects.toMatchObject({ kind: 'protected', statusCode: 409 });
        await expect(atomic(() => dataSource.query('INSERT INTO loan VALUES (5)'))).rejects.toMatchObject({
          kind: 'foreignKey',
          statusCode: 400,
        });
        expect(await ids(books.filter({ authors: 901 }))).toEqual([1]);
      } finally {
        await dataSource.query('DROP TABLE loan');
      }
    },
  );

  test('selectForUpdate() serialises increments, and a deadlock is a 409', async () => {
    const lock = (id) => books.selectForUpdate().get({ id });
    await expect(lock(901)).rejects.toThrow(/inside atomic/);
    await Promise.all(
      Array.from({ length: 10 }, () => atomic(() => lock(901).then((book) => update(book, { pages: book.pages + 1 })))),
    );
    expect((await books.first()).pages).toBe(60);
    const cross = (a, b) =>
      atomic(async () => (await lock(a), await sleep(200), await lock(b), 200)).catch((error) => error.statusCode);
    expect((await Promise.all([cross(901, 902), cross(902, 901)])).sort()).toEqual(
      dialect === 'sqlite' ? [200, 200] : [200, 409],
    );
  });
});

test("logQueries lists a request's own queries, without values, and warns of one for each row", async () => {
  const [log, warn] = ['log', 'warn'].map((level) => jest.spyOn(Logger.prototype, level).mockImplementation(() => {}));
  const request = (label, work) => withQueryLog(currentRuntime(), () => label, work);
  const perRow = async () => {
    for (let id = 1; id <= 6; id++) await repository.findOneBy({ id });
  };
  await Promise.all([request('GET /one', () => books.filter({ title: 'hush' }).count()), request('GET /many', perRow)]);
  const [logged, warned] = [log, warn].map((spy) => spy.mock.calls.map(([line]) => line).sort());
  jest.restoreAllMocks();
  expect(logged).toEqual([
    expect.stringMatching(/^GET \/many: 6 queries/),
    expect.stringMatching(/^GET \/one: 1 query\n/),
  ]);
  expect(logged.join()).not.toContain('hush');
  expect(warned).toEqual([expect.stringMatching(/^GET \/many ran one query 6 times/)]);
});
