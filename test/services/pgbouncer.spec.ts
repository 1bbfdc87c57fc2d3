import { TypeOrmModule } from '@nestjs/typeorm';
import { withTenant } from 'nestjs-drf';
import { DataSource } from 'typeorm';
import { startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { cleanUpIn } from './support/clean-up.js';
import { startPgBouncer } from './support/postgres.js';
import { controllers, entities, openShop, stored } from './support/shop.js';

const many = (count, send) => Promise.all(Array.from({ length: count }, (_, index) => send(index)));

describe('ten connections through PgBouncer in transaction mode, which has two', () => {
  const cleanUp = cleanUpIn(afterAll);
  let http, direct, pooled;

  beforeAll(async () => {
    const database = await createDatabase('postgres');
    cleanUp(database.drop);
    direct = await openShop(cleanUp, database.options);
    const url = await startPgBouncer(cleanUp, database.url);
    const imports = [TypeOrmModule.forRoot({ type: 'postgres', url, entities, poolSize: 10, retryAttempts: 0 })];
    const running = await startApp({ imports, controllers, settings: { databaseTimeout: 1500 } });
    cleanUp(running.close);
    ({ http } = running);
    pooled = running.app.get(DataSource);
  }, 180_000);

  test('50 parallel rounds of a create, a read, an update and a delete', () =>
    many(50, async (index) => {
      const { body } = await http
        .post('/orders/')
        .send({ code: `round ${index}`, labels: [1, 2] })
        .expect(201);
      const url = `/orders/${body.id}/`;
      await http.get(url).expect(200, body);
      await http
        .patch(url)
        .send({ amount: 2, labels: [2] })
        .expect(200, { ...body, amount: 2, labels: [2] });
      await http.delete(url).expect(204);
    }));

  test("a tenant's schema is refused, since its search path would reach other clients", async () => {
    await expect(withTenant({ schema: 'public' }, () => pooled.query('SELECT 1'))).rejects.toThrow('through a pooler');
    const paths = await many(4, () => pooled.query('SHOW search_path'));
    expect(paths.flat()).toEqual(Array(4).fill({ search_path: '"$user", public' }));
  });

  test('transactions that commit and that roll back stay apart', async () => {
    const post = (index) =>
      http.post('/checkout/').send([
        { code: `${index}a`, labels: [1] },
        { code: `${index}b`, labels: [1], amount: index % 2 ? 13 : 1 },
      ]);
    await many(40, (index) => post(index).expect(index % 2 ? 400 : 201));
    const kept = Array.from({ length: 20 }, (_, half) => [`${2 * half}a`, `${2 * half}b`]).flat();
    expect(await stored(direct)).toEqual(Object.fromEntries(kept.map((code) => [code, [1, 1]])));
  });

  test('one of twenty parallel POSTs of a unique value wins', async () => {
    const answers = await many(20, () => http.post('/checkout/').send({ code: 'one' }));
    expect(answers.map(({ status }) => status).sort()).toEqual([201, ...Array(19).fill(400)]);
  });

  test.each([1, 3])('%i slow statements are not taken for an outage, in the pooler or in its queue', (count) =>
    many(count, () => http.get('/orders/slow/?seconds=3').expect(200)),
  );
});
