import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { RedisThrottleStore } from 'nestjs-drf';
import supertest from 'supertest';
import { createDatabase, serviceUrl } from '../support/database.js';
import { cleanUpIn, temporaryFolder, until } from './support/clean-up.js';
import { startAppProcess } from './support/processes.js';
import { openShop, stored } from './support/shop.js';

const SLOW = 600_000;
const many = (count, send) => Promise.all(Array.from({ length: count }, (_, index) => send(index)));
const withStatus = (answers, wanted) => answers.filter(({ status }) => status === wanted);

describe.each(['sqlite', 'postgres', 'mariadb'])('two processes on %s', (type) => {
  const cleanUp = cleanUpIn(afterAll);
  let direct, start, apps;

  async function sharedDatabase() {
    if (type === 'sqlite') {
      const database = join(temporaryFolder(cleanUp), 'shop.sqlite');
      return { type: 'better-sqlite3', database, enableWAL: true, timeout: 30_000 };
    }
    const database = await createDatabase(type);
    cleanUp(database.drop);
    return database.options;
  }

  beforeAll(async () => {
    const options = await sharedDatabase();
    direct = await openShop(cleanUp, options);
    const prefix = `test-${randomUUID()}:`;
    const redis = new Redis(serviceUrl('REDIS_URL'));
    cleanUp(() => redis.disconnect());
    await redis.ping();
    cleanUp(() => new RedisThrottleStore(redis, { prefix, timeout: 30_000 }).clear());
    const env = { TYPEORM: JSON.stringify(options), THROTTLE_PREFIX: prefix };
    start = async () => {
      const app = await startAppProcess(cleanUp, 'test/services/support/shop-main.ts', env);
      return Object.assign(app, { http: supertest(app.url) });
    };
    apps = await many(2, start);
  }, SLOW);

  test('share one throttle', async () => {
    const answers = await many(50, (index) => apps[index % 2].http.get('/scarce/'));
    expect([withStatus(answers, 200).length, withStatus(answers, 429).length]).toEqual([5, 45]);
  });

  test.each(['/orders/', '/checkout/'])('share one unique constraint at %s', async (path) => {
    const post = (index) => apps[index % 2].http.post(path).send({ code: path, labels: [1, 2] });
    const answers = await many(20, post);
    const { body: refusal } = await post(0).expect(400);
    expect(refusal).toEqual({ code: ['order with this code already exists.'] });
    expect(withStatus(answers, 201)).toHaveLength(1);
    expect(withStatus(answers, 400).map(({ body }) => body)).toEqual(Array(19).fill(refusal));
  });

  test(
    'killed under write load, keep every acknowledged write and no half of one',
    async () => {
      const batches = [];
      /** Each request writes three orders with two labels each, and at /checkout/ a receipt for each. */
      async function writeUntilKilled(app, path) {
        for (;;) {
          const codes = [0, 1, 2].map((item) => `${batches.length}.${item}`);
          const batch = { app, codes, whole: [2, path === '/checkout/' ? 1 : 0], status: undefined };
          batches.push(batch);
          const body = codes.map((code) => ({ code, labels: [1, 2] }));
          batch.status = (
            await app.http
              .post(path)
              .send(body)
              .catch(() => undefined)
          )?.status;
          if (!batch.status) return;
        }
      }
      const writers = apps.map((app) =>
        many(8, (index) => writeUntilKilled(app, index % 2 ? '/orders/' : '/checkout/')),
      );
      for (const app of apps) {
        const acknowledged = () => withStatus(batches, 201).filter((batch) => batch.app === app).length;
        const before = acknowledged();
        await until(() => acknowledged() >= before + 40, 200_000);
        // Not in step with an answer, so that the kill falls anywhere within the transactions.
        await sleep(7);
        await app.stop('SIGKILL');
      }
      await Promise.all(writers);

      const rows = await stored(direct);
      const found = ({ codes }) => codes.map((code) => rows[code]);
      expect(batches.filter(({ status }) => status !== 201).map(({ status }) => status)).toEqual(
        Array(16).fill(undefined),
      );
      for (const batch of batches) {
        const absent = batch.status !== 201 && found(batch).every((row) => row === undefined);
        if (!absent) expect([batch.codes, found(batch)]).toEqual([batch.codes, Array(3).fill(batch.whole)]);
      }

      // No lock is left behind: a client can send again what it got no answer for.
      const { http } = await start();
      for (const { codes } of batches.filter(({ status }) => !status)) {
        const { status } = await http.post('/orders/').send(codes.map((code) => ({ code, labels: [1, 2] })));
        expect(status).toBe((status === 400 ? await stored(direct) : rows)[codes[0]] ? 400 : 201);
      }
    },
    SLOW,
  );
});
