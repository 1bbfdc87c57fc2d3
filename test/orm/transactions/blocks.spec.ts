import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { atomic, onCommit, QuerySet } from 'nestjs-drf';
import { DataSource } from 'typeorm';
import { dialect } from '../../support/database.js';
import {
  bePatientFor,
  CREATED,
  entries,
  Entry,
  fail,
  gate,
  OK,
  refused,
  stored,
  UNDONE,
  useJournal,
  write,
} from './journal.js';

const app = useJournal({ typeorm: { poolSize: 2 } });
const onServers = dialect === 'sqlite' ? test.skip : test;
const outcomes = async (promises) => (await Promise.allSettled(promises)).map(({ status }) => status);

async function byHand(work, runner = app.dataSource.createQueryRunner()) {
  await runner.startTransaction();
  try {
    await work(runner.manager);
    await runner.commitTransaction();
  } catch (error) {
    await runner.rollbackTransaction();
    throw error;
  }
}

describe.each([
  ['atomic()', (work) => atomic(() => work(app.dataSource.manager))],
  ['dataSource.transaction()', (work) => app.dataSource.transaction(work)],
  ["a custom repository's transaction()", (work) => app.custom.manager.transaction(work)],
])('%s within a block', (_name, block) => {
  const slowly = (text, end) =>
    block(async (manager) => {
      await manager.insert(Entry, { text: `${text} 1` });
      await sleep(40);
      await manager.save(Entry, { text: `${text} 2` });
      await end?.();
    });

  test.each([
    ['succeeds', undefined, 'fulfilled', ['after', 'heard 1', 'heard 2', 'request']],
    ['fails', fail, 'rejected', ['after', 'request']],
  ])('the request is stored when a listener that is not awaited %s', async (_how, end, outcome, rows) => {
    let heard;
    const events = new EventEmitter().on('created', () => (heard = outcomes([slowly('heard', end)])));
    const answer = await app.post(async () => {
      events.emit('created');
      await entries.count();
      await write('after');
    });
    expect([answer, await stored(), await heard]).toEqual([CREATED, rows, [outcome]]);
  });

  test.each([
    [true, ['heard 1', 'heard 2', 'request']],
    [false, []],
  ])('the end of the request waits for one that is still open, commit: %s', async (commits, rows) => {
    const answer = await app.post(() => (void slowly('heard'), commits || fail()));
    expect([answer, await stored()]).toEqual([commits ? CREATED : UNDONE, rows]);
  });

  test.each([
    ['first', [fail, undefined], ['b 1', 'b 2', 'request']],
    ['second', [undefined, fail], ['a 1', 'a 2', 'request']],
  ])('of two that overlap, the %s fails alone', async (_which, ends, rows) => {
    const answer = await app.post(() => outcomes([slowly('a', ends[0]), slowly('b', ends[1])]));
    expect([answer, await stored()]).toEqual([CREATED, rows]);
  });

  test('a statement that fails in it leaves the work beside it alone', async () => {
    const duplicate = () => slowly('a', () => write('request'));
    const answer = await app.post(() => outcomes([duplicate(), app.repository.save({ text: 'b' })]));
    expect([answer, await stored()]).toEqual([CREATED, ['b', 'request']]);
  });

  test.each([
    [true, ['late 1', 'late 2', 'request']],
    [false, ['late 1', 'late 2']],
  ])('one that starts after the request has a transaction of its own, commit: %s', async (commits, rows) => {
    const answered = gate();
    let late;
    await app.post(() => {
      late = answered.then(() => outcomes([slowly('late'), slowly('lost', fail)]));
      return commits || fail();
    });
    answered.open();
    expect([await late, await stored()]).toEqual([['fulfilled', 'rejected'], rows]);
  });

  test('one that never ends is rolled back and told so, and the request is stored', async () => {
    bePatientFor({ end: 50 });
    const answered = gate();
    let stuck;
    const answer = await app.post(() => {
      stuck = block(async () => (await write('stuck 1'), await answered, write('stuck 2')));
    });
    answered.open();
    await expect(stuck).rejects.toThrow('Await it, or start it from onCommit()');
    expect([answer, await stored()]).toEqual([CREATED, ['request']]);
  });

  test.each([
    ['commits', undefined, CREATED, ['inner', 'outer', 'request']],
    ['fails', fail, refused('Await one before starting the other'), []],
  ])('one that waits for a write of the block around it, and %s', async (_how, end, expected, rows) => {
    bePatientFor({ write: 50 });
    const written = gate();
    const inner = () => block(async () => (await write('inner'), await written, end?.()));
    const answer = await app.post(() => outcomes([inner(), write('outer').then(written.open)]));
    expect([answer, await stored()]).toEqual([expected, rows]);
  });

  test('one that was given up is told so while the block around it still runs', async () => {
    bePatientFor({ end: 50 });
    const woken = gate();
    let stuck;
    const answer = await app.post(async () => {
      await atomic(
        () => void (stuck = outcomes([block(async () => (await write('stuck 1'), await woken, write('stuck 2')))])),
      );
      woken.open();
      await Promise.all([write('a'), stuck]);
    });
    expect([answer, await stored(), await stuck]).toEqual([CREATED, ['a', 'request'], ['rejected']]);
  });

  test('a read beside one whose statement has failed waits for its rollback', async () => {
    bePatientFor({ read: 0 });
    const failed = gate();
    const inner = () => block(() => write('request').catch(() => (failed.open(), sleep(60).then(fail))));
    const answer = await app.post(() => Promise.all([outcomes([inner()]), failed.then(() => entries.count())]));
    expect([answer, await stored()]).toEqual([CREATED, ['request']]);
  });

  test('one that waits for a block beside it lets that one in', async () => {
    bePatientFor({ block: 50 });
    const written = gate();
    const first = () => block(async () => (await written, write('a')));
    const answer = await app.post(() => Promise.all([first(), block(() => write('b')).then(written.open)]));
    expect([answer, await stored()]).toEqual([CREATED, ['a', 'b', 'request']]);
  });

  test('one that waits for a read of the block around it', async () => {
    const counted = gate();
    const inner = () => block(async () => write(`${await counted} before`));
    const answer = await app.post(() => Promise.all([inner(), entries.count().then(counted.open)]));
    expect([answer, await stored()]).toEqual([CREATED, ['1 before', 'request']]);
  });
});

describe('repositories', () => {
  const ways = [
    ['save()', (text) => app.custom.save({ text })],
    ['insert()', (text) => app.custom.insert({ text })],
    ['query()', (text) => app.custom.query(`INSERT INTO entry (text) VALUES ('${text}')`)],
    ['a manager made in the block', (text) => app.dataSource.createEntityManager().getRepository(Entry).save({ text })],
    ['a queryset', (text) => QuerySet.of(app.custom).create({ text })],
  ];

  test.each(ways)('%s of a custom one is stored and undone with the block', async (_name, add) => {
    expect([await app.post(() => add('custom').then(fail)), await stored()]).toEqual([UNDONE, []]);
    expect([await app.post(() => add('custom')), await stored()]).toEqual([CREATED, ['custom', 'request']]);
  });

  test('a custom one changes and removes rows that the block has locked', async () => {
    await write('old');
    const answer = await app.post(async () => {
      const [old, own] = await entries.selectForUpdate().orderBy('text').toArray();
      await app.custom.save({ id: own.id, text: 'renamed' });
      await app.custom.remove(old);
    });
    expect([answer, await stored()]).toEqual([CREATED, ['renamed']]);
  });

  test('20 parallel requests that use a custom one finish on a pool of 2', async () => {
    const post = (_, index) => app.post(() => app.custom.save({ text: `custom ${index}` }), { text: `own ${index}` });
    expect(await Promise.all(Array.from({ length: 20 }, post))).toEqual(Array(20).fill(CREATED));
    expect(await entries.count()).toBe(40);
  });

  test.each([
    [true, ['a', 'b', 'request']],
    [false, []],
  ])('a save() that is not awaited is not cut in two, commit: %s', async (commits, rows) => {
    app.dataSource.subscribers.push({ beforeInsert: async ({ entity }) => entity.text === 'b' && sleep(40) });
    let saved;
    await app.post(() => {
      saved = app.repository.save([{ text: 'a' }, { text: 'b' }], { chunk: 1 });
      return commits || fail();
    });
    await saved;
    expect(await stored()).toEqual(rows);
  });

  test('the subscribers of a save() that is not awaited work in the block', async () => {
    app.dataSource.subscribers.push({
      afterInsert: async ({ entity }) => entity.text === 'a' && sleep(20).then(() => write('heard')),
    });
    const save = () => void app.repository.save({ text: 'a' });
    expect([await app.post(() => (save(), fail())), await stored()]).toEqual([UNDONE, []]);
    expect([await app.post(save), await stored()]).toEqual([CREATED, ['a', 'heard', 'request']]);
  });

  test('those first made in a block that failed serve later requests', async () => {
    const manager = app.dataSource.createEntityManager();
    let queryset;
    await app.post(() => ((queryset = QuerySet.of(manager.getRepository(Entry))), fail()));
    const answer = await app.post(async () => {
      await queryset.create({ text: 'a' });
      await manager.getRepository(Entry).createQueryBuilder().insert().values({ text: 'b' }).execute();
    });
    expect([answer, await stored()]).toEqual([CREATED, ['a', 'b', 'request']]);
  });

  test('those of a data source that the library does not use stay outside', async () => {
    const other = new DataSource({
      type: 'better-sqlite3',
      database: ':memory:',
      entities: [Entry],
      synchronize: true,
    });
    await other.initialize();
    await app.post(() => other.transaction((manager) => manager.save(Entry, { text: 'other' })).then(fail));
    expect([await other.manager.count(Entry), await stored()]).toEqual([1, []]);
    await other.destroy();
  });
});

describe('a manager that is kept after its block', () => {
  const uses = [
    ['save()', (manager) => manager.save(Entry, { text: 'late' })],
    ['insert()', (manager) => manager.insert(Entry, { text: 'late' })],
    ['query()', (manager) => manager.query("INSERT INTO entry (text) VALUES ('late')")],
    ['transaction()', (manager) => manager.transaction((own) => own.insert(Entry, { text: 'late' }))],
    ['a queryset', (manager) => QuerySet.of(manager.getRepository(Entry)).create({ text: 'late' })],
  ];
  async function keep(end) {
    let kept;
    await app.post(() => app.dataSource.transaction(async (manager) => (kept = manager)).then(end));
    return kept;
  }

  test.each(uses)('%s starts afresh after a commit', async (_name, use) => {
    await use(await keep());
    expect(await stored()).toEqual(['late', 'request']);
  });

  test.each(uses)('%s joins a later block', async (_name, use) => {
    const kept = await keep();
    expect([await app.post(() => use(kept).then(fail), { text: 'next' }), await stored()]).toEqual([
      UNDONE,
      ['request'],
    ]);
  });

  test.each(uses)('%s is refused after a rollback', async (_name, use) => {
    await expect(use(await keep(fail))).rejects.toThrow();
    expect(await stored()).toEqual([]);
  });
});

describe("TypeORM's transaction() as the outermost block", () => {
  test('savepoints that overlap in it take turns', async () => {
    const part = (manager, text, end) =>
      manager.transaction(async (own) => (await own.insert(Entry, { text }), await sleep(10), end?.()));
    const answer = await app.get(() =>
      app.dataSource.transaction((manager) => outcomes([part(manager, 'a', fail), part(manager, 'b')])),
    );
    expect([answer, await stored()]).toEqual([OK, ['b']]);
  });

  test('it is not reported as committed once the database has given it up', async () => {
    const { status } = await app.get(() =>
      app.dataSource.transaction(async (manager) => {
        await manager.insert(Entry, { text: 'a' });
        await manager.insert(Entry, { text: 'a' }).catch(() => {});
      }),
    );
    expect([status, await stored()]).toEqual(dialect === 'postgres' ? [400, []] : [200, ['a']]);
  });
});

describe('startTransaction()', () => {
  test("on the block's runner is a savepoint, with its own callbacks", async () => {
    const called = [];
    const part = (text, end) =>
      byHand(async () => {
        await write(text);
        onCommit(() => called.push(text));
        await end?.();
      }, app.dataSource.manager.queryRunner);
    const answer = await app.post(async () => (await outcomes([part('a', fail)]), part('b')));
    expect([answer, await stored(), called]).toEqual([CREATED, ['b', 'request'], ['b']]);
  });

  test('that is never ended fails the request', async () => {
    bePatientFor({ end: 50 });
    const answer = await app.post(() => app.dataSource.manager.queryRunner.startTransaction());
    expect([answer, await stored()]).toEqual([refused('end each startTransaction'), []]);
    expect(await app.post()).toEqual(CREATED);
  });

  test.each(['commitTransaction', 'rollbackTransaction'])('%s() cannot end a block', async (method) => {
    const answer = await app.post(() => app.dataSource.manager.queryRunner[method]());
    expect([answer, await stored()]).toEqual([refused('Return from the callback to commit'), []]);
  });

  test("on the app's own runner decides for the blocks in it, and for their callbacks", async () => {
    const called = [];
    const runner = app.dataSource.createQueryRunner();
    const part = (text, end) =>
      byHand(async (manager) => {
        const { database } = QuerySet.of(manager.getRepository(Entry));
        await database.atomic(async () => (await write(text), onCommit(() => called.push(text))));
        called.push(`${text} written`);
        await end?.();
      }, runner);
    await app.get(async () => (await outcomes([part('a', fail)]), await part('b'), runner.release()));
    expect([await stored(), called]).toEqual([['b'], ['a written', 'b written', 'b']]);
  });

  test("writes side by side on the app's own runner do not share a transaction", async () => {
    const runner = app.dataSource.createQueryRunner();
    const own = QuerySet.of(runner.manager.getRepository(Entry));
    await app.get(async () => {
      const doomed = runner.manager.transaction(async () => (await own.create({ text: 'a' }), await sleep(10), fail()));
      await outcomes([doomed, own.create({ text: 'b' }), own.bulkCreate([{ text: 'c' }, { text: 'd' }])]);
      await runner.release();
    });
    expect(await stored()).toEqual(['b', 'c', 'd']);
  });

  test('a runner that is released with its transaction open takes no later write with it', async () => {
    await app.get(async () => {
      const runner = app.dataSource.createQueryRunner();
      await runner.startTransaction();
      await runner.manager.transaction((manager) => manager.insert(Entry, { text: 'a' }));
      await runner.release();
    });
    expect([await app.post(), await stored()]).toEqual([CREATED, ['request']]);
  });
});

describe('subscribers to transactions', () => {
  const once = (hook, work) => {
    const subscriber = { [hook]: (event) => (delete subscriber[hook], work(event)) };
    app.dataSource.subscribers.push(subscriber);
  };

  test('hear of each block', async () => {
    const heard = [];
    for (const when of ['before', 'after']) {
      for (const what of ['Start', 'Commit', 'Rollback']) {
        app.dataSource.subscribers.push({ [`${when}Transaction${what}`]: () => void heard.push(when + what) });
      }
    }
    await app.post(() => outcomes([atomic(fail)]));
    expect(heard.join(' ')).toBe(
      'beforeStart afterStart beforeStart afterStart beforeRollback afterRollback beforeCommit afterCommit',
    );
  });

  test.each(['afterTransactionStart', 'beforeTransactionCommit', 'afterTransactionCommit'])(
    '%s can write',
    async (hook) => {
      once(hook, async ({ manager }) => {
        await manager.save(Entry, { text: 'a' });
        await manager.transaction((own) => own.insert(Entry, { text: 'b' }));
        await manager.insert(Entry, { text: 'c' });
      });
      expect([await app.post(), await stored()]).toEqual([CREATED, ['a', 'b', 'c', 'request']]);
    },
  );

  test('afterTransactionRollback can write', async () => {
    once('afterTransactionRollback', ({ manager }) => manager.save(Entry, { text: 'a' }));
    expect([await app.post(fail), await stored()]).toEqual([UNDONE, ['a']]);
  });

  test('the commit waits for a block that beforeTransactionCommit leaves running', async () => {
    once('beforeTransactionCommit', ({ manager }) => {
      void manager.transaction(async (own) => (await sleep(20), own.insert(Entry, { text: 'a' })));
    });
    expect([await app.post(), await stored()]).toEqual([CREATED, ['a', 'request']]);
  });

  test.each([
    ['beforeTransactionStart', undefined, []],
    ['afterTransactionStart', undefined, []],
    ['beforeTransactionCommit', undefined, []],
    ['beforeTransactionRollback', fail, []],
    ['afterTransactionCommit', undefined, ['request']],
  ])('when %s throws, onCommit() follows what was stored', async (hook, end, rows) => {
    const called = [];
    once(hook, fail);
    const answer = await app.post(() => (onCommit(() => called.push('request')), end?.()));
    expect([answer, await stored(), called]).toEqual([UNDONE, rows, rows]);
    expect([await app.post(undefined, { text: 'next' }), await stored()]).toEqual([CREATED, ['next', ...rows]]);
  });
});

test('a ROLLBACK that a subscriber stops takes no later write with it', async () => {
  app.dataSource.subscribers.push({
    beforeQuery({ query }) {
      if (query === 'ROLLBACK') throw new Error('stop');
    },
  });
  expect(await app.post(fail)).toEqual(UNDONE);
  expect([await app.post(undefined, { text: 'next' }), await stored()]).toEqual([CREATED, ['next']]);
});

describe('an isolation level within a block', () => {
  afterEach(() => jest.restoreAllMocks());

  onServers('transaction() refuses one that comes too late', async () => {
    const answer = await app.post(() => app.dataSource.transaction('SERIALIZABLE', () => write('a')));
    expect([answer, await stored()]).toEqual([refused('Ask for it on the outermost block'), []]);
  });

  onServers('atomic() warns of one that comes too late', async () => {
    const warn = jest.spyOn(Logger.prototype, 'warn');
    const answer = await app.post(() => atomic(() => write('a'), { isolation: 'SERIALIZABLE' }));
    expect([answer, await stored()]).toEqual([CREATED, ['a', 'request']]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('Ask for it on the outermost block')]]);
  });

  test('one that the transaction already has is accepted', async () => {
    const answer = await app.post(() => app.dataSource.transaction('READ COMMITTED', () => write('a')));
    expect([answer, await stored()]).toEqual([CREATED, ['a', 'request']]);
  });

  test('one that does not exist is refused', async () => {
    const answer = await app.post(() => app.dataSource.transaction('STRICT', () => write('a')));
    expect(answer).toEqual(refused("'STRICT' is not an isolation level"));
  });
});
