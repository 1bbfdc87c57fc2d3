import { TypeOrmModule } from '@nestjs/typeorm';
import supertest from 'supertest';
import { startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { cleanUpIn, until } from './support/clean-up.js';
import { startPrimary } from './support/postgres.js';
import { startAppProcess } from './support/processes.js';
import { startProxy } from './support/proxy.js';
import { controllers, entities, openShop, stored } from './support/shop.js';

const UNAVAILABLE = { detail: 'Service temporarily unavailable, try again later.' };
const order = (code) => ({ code, labels: [1, 2] });
const many = (count, send) => Promise.all(Array.from({ length: count }, (_, index) => send(index)));

/** A connection that broke while it was idle may still cost one request, so the first answers are let go. */
async function expectRecovery(http, code) {
  await until(async () => (await many(6, () => http.get('/orders/'))).every(({ status }) => status === 200));
  await http.post('/checkout/').send(order(code)).expect(201);
}

describe.each(['postgres', 'mariadb'])('%s', (type) => {
  async function behindProxy(cleanUp) {
    const database = await createDatabase(type);
    cleanUp(database.drop);
    const direct = await openShop(cleanUp, database.options);
    const proxy = await startProxy(cleanUp, database.url);
    return { database, direct, proxy, options: { ...database.options, url: proxy.url, poolSize: 3 } };
  }

  // A process of its own shows that no error goes unhandled. It has the default settings.
  describe('goes away under a running process', () => {
    const cleanUp = cleanUpIn(afterAll);
    let app, http, proxy, direct;

    beforeAll(async () => {
      let options;
      ({ direct, proxy, options } = await behindProxy(cleanUp));
      app = await startAppProcess(cleanUp, 'test/services/support/shop-main.ts', { TYPEORM: JSON.stringify(options) });
      http = supertest(app.url);
    }, 180_000);

    afterEach(async () => {
      await proxy.mend();
      expect(app.alive || app.log).toBe(true);
    });

    test.each(['refuse', 'swallow'])(
      '%s: more requests than connections all get 503, and it recovers',
      async (fault) => {
        await expectRecovery(http, `before ${fault}`);
        proxy[fault]();
        const requests = [
          () => http.get('/orders/'),
          () => http.get('/orders/tally/'),
          () => http.post('/orders/').send(order('lost')),
          () => http.post('/checkout/').send(order('lost')),
        ];
        // Were each caller in the pool's queue to wait out a timeout of its own, these would outlast the test.
        await many(100, (index) => requests[index % 4]().expect(503, UNAVAILABLE));
        await http.get('/orders/').expect(503, UNAVAILABLE);
        await proxy.mend();
        await expectRecovery(http, `after ${fault}`);
        expect(await stored(direct)).not.toHaveProperty('lost');
      },
    );

    test.each([
      ['a read', /^/, () => http.get('/orders/')],
      ["a repository's read", /COUNT/, () => http.get('/orders/tally/')],
      ['the start of a transaction', /START TRANSACTION/],
      ['the row', /INSERT INTO .shop_order\W/],
      ['its links', /INSERT INTO .shop_order_labels/],
      ["a repository's write", /INSERT INTO .shop_receipt/],
      ['the commit', /COMMIT/],
    ])('a reset at %s gives 503, and leaves nothing', async (name, statement, ...[send]) => {
      proxy.before(statement, proxy.reset);
      await (send?.() ?? http.post('/checkout/').send(order(name))).expect(503, UNAVAILABLE);
      expect(await stored(direct)).not.toHaveProperty([name]);
      await expectRecovery(http, name);
      expect((await stored(direct))[name]).toEqual([2, 1]);
    });

    test('a browsable page says 503, and does not try again for each of its forms', async () => {
      proxy.refuse();
      for (const path of ['/orders/', '/orders/1/']) {
        const { text } = await http.get(path).accept('text/html').expect(503).expect('Content-Type', /html/);
        expect(text).toContain(UNAVAILABLE.detail);
      }
      await proxy.mend();
      await expectRecovery(http, 'after a page');
      expect(app.log).not.toContain('the page leaves out');
    });

    test('a session that the server ends in mid-query gives 503', async () => {
      const answer = http.get('/orders/slow/?seconds=50').then();
      const postgres = type === 'postgres';
      const sleeping = postgres
        ? "SELECT pid AS id FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'"
        : "SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND state = 'User sleep'";
      const { id } = await until(async () => (await direct.query(sleeping))[0]);
      await direct.query(postgres ? `SELECT pg_terminate_backend(${id})` : `KILL ${id}`);
      expect((await answer).body).toEqual(UNAVAILABLE);
      await expectRecovery(http, 'after the end of a session');
    });
  });

  describe('with a short databaseTimeout', () => {
    const cleanUp = cleanUpIn(afterEach);

    async function start(options, settings = { databaseTimeout: 1500 }) {
      const imports = [TypeOrmModule.forRoot({ ...options, entities, retryAttempts: 0 })];
      const { http, close } = await startApp({ imports, controllers, settings });
      cleanUp(close);
      return http;
    }

    test('slow statements, and the requests that queue behind them, are left to finish', async () => {
      const http = await start({ ...(await behindProxy(cleanUp)).options, poolSize: 1 });
      await Promise.all([http.get('/orders/slow/?seconds=5').expect(200), http.get('/orders/').expect(200)]);
    });

    test.each(['swallow', 'strand'])('%s within a transaction gives 503, and leaves nothing', async (fault) => {
      const { options, proxy, direct } = await behindProxy(cleanUp);
      const http = await start(options);
      proxy.before(/INSERT INTO .shop_receipt/, proxy[fault]);
      await http.post('/checkout/').send(order('a')).expect(503, UNAVAILABLE);
      expect(await stored(direct)).toEqual({});
      await proxy.mend();
      await expectRecovery(http, 'a');
    });

    test('under replication, a lost replica leaves reads to the primary, and both come back', async () => {
      const [primary, replica] = [await behindProxy(cleanUp), await behindProxy(cleanUp)];
      const replication = { master: { url: primary.proxy.url }, slaves: [{ url: replica.proxy.url }] };
      const http = await start({ type, replication });
      // The replica is another database, which never gets this order.
      await http.post('/orders/').send(order('a')).expect(201);
      const reads = async (count) => (await http.get('/orders/')).body.length === count;
      expect(await reads(0)).toBe(true);
      replica.proxy.refuse();
      await until(() => reads(1));
      primary.proxy.refuse();
      for (let tries = 0; tries < 8; tries++) await http.get('/orders/').expect(503, UNAVAILABLE);
      await Promise.all([primary.proxy.mend(), replica.proxy.mend()]);
      await expectRecovery(http, 'b');
      expect(await reads(0)).toBe(true);
    });

    if (type !== 'postgres') return;

    test('over TLS too, a slow statement finishes and a silent connection gives 503', async () => {
      const { url } = await startPrimary(cleanUp, { tls: true });
      await openShop(cleanUp, { type, url });
      const proxy = await startProxy(cleanUp, url);
      const http = await start({ type, url: proxy.url, ssl: { rejectUnauthorized: false } });
      await http.get('/orders/slow/?seconds=3').expect(200);
      for (const fault of ['swallow', 'strand']) {
        proxy[fault]();
        await http.get('/orders/').expect(503, UNAVAILABLE);
        await proxy.mend();
        await expectRecovery(http, fault);
      }
    }, 180_000);

    test("a transaction that the driver's own timeout leaves open does not swallow the next write", async () => {
      const { options, direct } = await behindProxy(cleanUp);
      const http = await start({ ...options, poolSize: 1, extra: { query_timeout: 2000 } }, {});
      await direct.transaction(async (manager) => {
        await manager.query('LOCK TABLE shop_receipt');
        await http.post('/checkout/').send(order('refused')).expect(503, UNAVAILABLE);
      });
      await http.post('/orders/').send({ code: 'kept' }).expect(201);
      expect(await stored(direct)).toEqual({ kept: [0, 0] });
    });
  });
});

test.each([0, '5s', NaN])('a databaseTimeout of %p stops start-up', (databaseTimeout) =>
  expect(startApp({ settings: { databaseTimeout } })).rejects.toThrow(
    'set databaseTimeout to 100 milliseconds or more',
  ),
);
