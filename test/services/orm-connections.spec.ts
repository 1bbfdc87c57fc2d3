import { connect, createServer } from 'node:net';
import { atomic, DatabaseUnavailable, QuerySet } from 'nestjs-drf';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { currentRuntime } from '../../src/core/current-runtime.js';
import { translateDatabaseError, withPrimary } from '../../src/orm/databases.js';
import { startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';

@Entity()
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'varchar' }) text: string;
}

const notes = QuerySet.of(Note);
const cleanUp = [];
afterEach(async () => {
  while (cleanUp.length > 0) await cleanUp.pop()();
});

async function emptyDatabase(type) {
  const database = await createDatabase(type);
  cleanUp.push(database.drop);
  const dataSource = await new DataSource({ ...database.options, entities: [Note], synchronize: true }).initialize();
  await dataSource.destroy();
  return database;
}

async function start(options) {
  const running = await startApp({
    imports: [TypeOrmModule.forRoot({ ...options, entities: [Note], retryAttempts: 0 })],
  });
  cleanUp.push(running.close);
  return running.app.get(DataSource);
}

/** A way to the database that can be cut. */
async function startProxy(url, defaultPort) {
  const { hostname, port } = new URL(url);
  const sockets = new Set();
  const server = createServer((client) => {
    const upstream = connect(Number(port || defaultPort), hostname);
    for (const socket of [client, upstream]) sockets.add(socket.on('error', () => {}));
    client.pipe(upstream).pipe(client);
  });
  const listen = (on) => new Promise((resolve) => server.listen(on, '127.0.0.1', resolve));
  const cut = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  await listen(0);
  cleanUp.push(cut);
  const own = server.address().port;
  return { url: Object.assign(new URL(url), { hostname: '127.0.0.1', port: own }).href, cut, mend: () => listen(own) };
}

describe.each([
  ['postgres', 5432],
  ['mariadb', 3306],
])('%s', (type, defaultPort) => {
  test('a lost connection is a 503, undoes the transaction, and mends itself', async () => {
    const database = await emptyDatabase(type);
    const proxy = await startProxy(database.url, defaultPort);
    const dataSource = await start({ ...database.options, url: proxy.url });
    const interrupted = atomic(async () => {
      await notes.create({ text: 'lost' });
      await proxy.cut();
      await notes.count();
    });
    await expect(interrupted).rejects.toBeInstanceOf(DatabaseUnavailable);
    await expect(notes.count()).rejects.toBeInstanceOf(DatabaseUnavailable);
    await expect(atomic(() => {})).rejects.toBeInstanceOf(DatabaseUnavailable);
    const error = await dataSource
      .getRepository(Note)
      .count()
      .catch((thrown) => thrown);
    expect(translateDatabaseError(currentRuntime(), error)).toMatchObject({ statusCode: 503 });
    await proxy.mend();
    expect(await notes.count()).toBe(0);
  });

  test('reads use the replica, unless they belong to a write', async () => {
    // Two unrelated databases stand for a replica that is far behind.
    const [primary, replica] = [await emptyDatabase(type), await emptyDatabase(type)];
    const dataSource = await start({
      type,
      replication: { master: { url: primary.url }, slaves: [{ url: replica.url }] },
    });
    expect(await notes.create({ text: 'new' })).toMatchObject({ id: 1, text: 'new' });
    const counts = async () => [await notes.count(), await dataSource.getRepository(Note).count()];
    expect(await counts()).toEqual([0, 0]);
    expect(await withPrimary(currentRuntime(), counts)).toEqual([1, 1]);
    expect(await atomic(counts)).toEqual([1, 1]);
    expect((await notes.getOrCreate({ text: 'new' }))[1]).toBe(false);
  });
});

test("MySQL's way of inserting, without RETURNING, still gives each row its own key", async () => {
  const database = await emptyDatabase('mariadb');
  await start({ ...database.options, type: 'mysql' });
  expect(notes.database.dialect.clauses.returns('insert')).toBe(false);
  await notes.create({ text: 'a' });
  await notes.bulkCreate([{ id: 10, text: 'b' }, { text: 'c' }]);
  const rows = await notes.bulkCreate([{ text: 'd' }, { text: 'e' }]);
  expect(rows).toEqual(await notes.slice(3).toArray());
});
