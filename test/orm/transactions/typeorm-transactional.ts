import { setImmediate as tick } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { atomic, onCommit } from 'nestjs-drf';
import { DataSource } from 'typeorm';
import * as transactional from 'typeorm-transactional';
import { dialect } from '../../support/database.js';
import { CREATED, Entry, fail, gate, OK, refused, stored, UNDONE, useJournal, write } from './journal.js';

const { Propagation, runInTransaction, runOnTransactionCommit, runOnTransactionComplete, runOnTransactionRollback } =
  transactional;
const onServers = dialect === 'sqlite' ? test.skip : test;
const onSqlite = dialect === 'sqlite' ? test : test.skip;

/** The package takes one storage driver in a process, so each has a spec of its own. */
export function testTransactional(storageDriver, { addedLate }) {
  transactional.initializeTransactionalContext({ storageDriver });
  const add = transactional.addTransactionalDataSource;
  const app = useJournal({
    typeorm: { poolSize: 3 },
    setup: (nest) => addedLate || add(nest.get(DataSource)),
  });
  beforeAll(() => void (addedLate && add(app.dataSource)));

  let heard;
  beforeEach(() => void (heard = []));
  afterEach(() => jest.restoreAllMocks());

  /** A service's method, which writes a row and sets each hook. */
  function method(text, options, end) {
    class Service {
      @transactional.Transactional(options)
      async run() {
        await app.repository.save({ text });
        runOnTransactionCommit(() => heard.push(`${text} committed`));
        runOnTransactionRollback((error) => heard.push(`${text} rolled back: ${error.message}`));
        runOnTransactionComplete(() => heard.push(`${text} ended`));
        await end?.();
      }
    }
    const service = new Service();
    return () => service.run();
  }
  const hooks = async () => (await tick(), heard.toSorted());
  const requiresNew = (text, end) => method(text, { propagation: Propagation.REQUIRES_NEW }, end);

  describe.each([undefined, 'REQUIRED', 'NESTED', 'SUPPORTS'])('the propagation %s within a block', (propagation) => {
    test('is committed with it, and its hooks wait for that', async () => {
      const run = method('a', { propagation });
      let early;
      const answer = await app.post(async () => (await run(), (early = await hooks())));
      expect([answer, await stored(), early]).toEqual([CREATED, ['a', 'request'], []]);
      expect(await hooks()).toEqual(['a committed', 'a ended']);
    });

    test('is undone with it, and its hooks say so', async () => {
      const run = method('a', { propagation });
      expect([await app.post(() => run().then(fail)), await stored()]).toEqual([UNDONE, []]);
      expect(await hooks()).toEqual(['a ended', 'a rolled back: undo']);
    });
  });

  test('of two methods that overlap in a block, one fails alone', async () => {
    const [a, b] = [method('a', {}, fail), method('b', {})];
    expect([await app.post(() => Promise.allSettled([a(), b()])), await stored()]).toEqual([CREATED, ['b', 'request']]);
    expect(await hooks()).toEqual(['a ended', 'a rolled back: undo', 'b committed', 'b ended']);
  });

  test('a method that is not awaited is committed with the block', async () => {
    const run = method('a', {});
    expect([await app.post(() => void run()), await stored()]).toEqual([CREATED, ['a', 'request']]);
  });

  test('the hooks of a block that fails within a method follow that block', async () => {
    const inner = method('b', {});
    const outer = method('a', {}, () => atomic(() => inner().then(fail)).catch(() => {}));
    expect([await app.get(outer), await stored()]).toEqual([OK, ['a']]);
    expect(await hooks()).toEqual(['a committed', 'a ended', 'b ended', 'b rolled back: undo']);
  });

  test('outside a block, all that a method writes is in its transaction', async () => {
    const run = method('a', {}, async () => {
      await write('b');
      await app.custom.save({ text: 'c' });
      await app.dataSource.createQueryBuilder().insert().into(Entry).values({ text: 'd' }).execute();
      await fail();
    });
    expect([await app.get(run), await stored(), await hooks()]).toEqual([
      UNDONE,
      [],
      ['a ended', 'a rolled back: undo'],
    ]);
  });

  describe('REQUIRES_NEW within a block', () => {
    onServers('outlasts its rollback, with all that it wrote', async () => {
      const run = requiresNew('a', () => Promise.all([write('b'), app.custom.save({ text: 'c' })]));
      const answer = await app.post(async () => (await run(), await write('d'), fail()));
      expect([answer, await stored()]).toEqual([UNDONE, ['a', 'b', 'c']]);
      expect(await hooks()).toEqual(['a committed', 'a ended']);
    });

    onServers('keeps what its onCommit() callbacks write', async () => {
      const run = requiresNew('a', () => onCommit(() => Promise.all([write('b'), app.custom.save({ text: 'c' })])));
      expect([await app.post(() => run().then(fail)), await stored()]).toEqual([UNDONE, ['a', 'b', 'c']]);
    });

    onServers('outlasts it when another method calls it', async () => {
      const run = method('a', {}, requiresNew('b'));
      expect([await app.post(() => run().then(fail)), await stored()]).toEqual([UNDONE, ['b']]);
      expect(await hooks()).toEqual(['a ended', 'a rolled back: undo', 'b committed', 'b ended']);
    });

    onServers('fails alone', async () => {
      const run = requiresNew('a', fail);
      expect([await app.post(() => run().catch(() => {})), await stored()]).toEqual([CREATED, ['request']]);
    });

    onServers('is refused to the request that would exhaust the pool, and the others finish', async () => {
      const all = gate();
      let inBlocks = 0;
      const post = (text) => {
        const run = requiresNew(`new ${text}`);
        return app.post(() => (++inBlocks === 3 && all.open(), all.then(run)), { text });
      };
      const answers = await Promise.all(['a', 'b', 'c'].map(post));
      expect(answers.toSorted((a, b) => a.status - b.status)).toEqual([CREATED, CREATED, refused('Raise poolSize')]);
      expect(await stored()).toHaveLength(4);
    });

    onSqlite('is refused on SQLite', async () => {
      const answer = await app.post(requiresNew('a'));
      expect([answer, await stored(), await hooks()]).toEqual([refused('SQLite has only one'), [], []]);
    });
  });

  test.each(['NOT_SUPPORTED', 'NEVER'])('%s within a block stays in it, with a warning', async (propagation) => {
    const warn = jest.spyOn(Logger.prototype, 'warn');
    const answer = await app.post(() => runInTransaction(() => write('a'), { propagation }).then(fail));
    expect([answer, await stored()]).toEqual([UNDONE, []]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining(`${propagation} runs in the open block`)]]);
  });

  describe('SERIALIZABLE within a block', () => {
    /** MariaDB does not show the level of one transaction, but only at this level does a plain read lock its rows. */
    async function isSerializable() {
      if (dialect === 'sqlite') return true;
      const { dataSource } = app;
      if (dialect === 'postgres') {
        return (await dataSource.query('SHOW transaction_isolation'))[0].transaction_isolation === 'serializable';
      }
      await dataSource.query('SELECT * FROM entry');
      const other = dataSource.createQueryRunner();
      const locked = await other.query('SELECT * FROM entry FOR UPDATE NOWAIT').then(
        () => false,
        () => true,
      );
      await other.release();
      return locked;
    }
    const serializable = (work, more) => () => runInTransaction(work, { isolationLevel: 'SERIALIZABLE', ...more });

    test('is honoured before the first statement, and the block can still be undone', async () => {
      await write('old');
      let level;
      const before = () => atomic(serializable(async () => ((level = await isSerializable()), write('a'))));
      expect([await app.post(fail, { before }), level, await stored()]).toEqual([UNDONE, true, ['old']]);
      expect([await app.post(undefined, { before }), await stored()]).toEqual([CREATED, ['a', 'old', 'request']]);
    });

    onServers('is refused after it', async () => {
      const answer = await app.post(serializable(() => write('a')));
      expect([answer, await stored()]).toEqual([refused('Ask for it on the outermost block'), []]);
    });

    onServers('is honoured with REQUIRES_NEW, and only there', async () => {
      await write('old');
      const levels = [];
      const note = async () => levels.push(await isSerializable());
      const before = async () => (await note(), serializable(note, { propagation: Propagation.REQUIRES_NEW })());
      expect([await app.post(undefined, { before }), levels]).toEqual([CREATED, [false, true]]);
    });
  });
}
