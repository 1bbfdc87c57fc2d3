import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Redis } from 'ioredis';
import { RedisThrottleStore } from 'nestjs-drf';
import { eventually } from '../http/echo.js';
import { serviceUrl } from '../support/database.js';
import { passing, startThrottledApp } from '../throttling/throttled-app.js';

/** A way to Redis that the test can cut, or leave open and silent. */
async function startRelay(target) {
  const sockets = new Set();
  const relay = { state: 'up', cut: () => sockets.forEach((socket) => socket.destroy()) };
  const server = createServer((client) => {
    if (relay.state === 'down') return client.destroy();
    const upstream = connect(Number(target.port || 6379), target.hostname);
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from);
      from.on('data', (bytes) => relay.state === 'up' && to.write(bytes));
      from.on('error', () => {}).on('close', () => to.destroy());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = Object.assign(new URL(target), { host: `127.0.0.1:${server.address().port}` }).href;
  return Object.assign(relay, { url, server });
}

describe('RedisThrottleStore', () => {
  let cleanups;
  let prefix;
  let relay;

  async function storeOn(url, options = {}) {
    const client = new Redis(url, { retryStrategy: () => 50, ...options }).on('error', () => {});
    await once(client, 'ready');
    cleanups.push(() => client.disconnect());
    return new RedisThrottleStore(client, { prefix, timeout: 2000 });
  }

  async function appOn(url, settings = {}) {
    const server = await startThrottledApp({ throttleStore: await storeOn(url), ...settings });
    cleanups.push(server.close);
    return server;
  }

  beforeEach(async () => {
    prefix = `test-${randomUUID()}:`;
    relay = await startRelay(new URL(serviceUrl('REDIS_URL')));
    cleanups = [() => relay.server.close()];
    const direct = await storeOn(serviceUrl('REDIS_URL'));
    cleanups.push(() => direct.clear());
  });

  afterEach(async () => {
    for (const cleanup of cleanups.reverse()) await cleanup();
  });

  it('lets exactly 5 of 50 parallel requests to two apps pass', async () => {
    const apps = [await appOn(relay.url), await appOn(relay.url)];
    expect(await passing(50, (index) => apps[index % 2].http.get('/anon/'))).toBe(5);
    const wait = Number((await apps[0].http.get('/anon/')).headers['retry-after']);
    expect(wait > 0 && wait <= 60).toBe(true);
  });

  it("slides its window, and clears its own keys under the client's key prefix", async () => {
    const store = await storeOn(relay.url, { keyPrefix: 'app:' });
    const other = await storeOn(relay.url);
    const hourly = { requests: 1, seconds: 3600 };
    expect([await store.consume('a', hourly), await other.consume('a', hourly)]).toEqual([0, 0]);
    await store.consume('b', { requests: 1, seconds: 0.2 });
    await eventually(async () => (await store.consume('b', { requests: 1, seconds: 0.2 })) === 0);
    await store.clear();
    expect(await store.consume('a', hourly)).toBe(0);
    expect(await other.consume('a', hourly)).toBeGreaterThan(3000);
    expect(await store.consume('c', { requests: 0, seconds: 60 })).toBe(60);
    await store.clear();
  });

  it('takes a client that has only sendCommand()', async () => {
    const redis = new Redis(relay.url);
    cleanups.push(() => redis.disconnect());
    const client = { isReady: true, sendCommand: ([command, ...args]) => redis.call(command, ...args) };
    const store = new RedisThrottleStore(client, { prefix });
    const consume = () => store.consume('a', { requests: 1, seconds: 3600 });
    expect([await consume(), (await consume()) > 0]).toEqual([0, true]);
    client.isReady = false;
    await expect(consume()).rejects.toThrow('not connected');
  });

  it.each(['down', 'silent'])('answers 503 while Redis is %s, and recovers unaided', async (state) => {
    const server = await appOn(relay.url);
    await server.http.get('/anon/').expect(200);
    relay.state = state;
    if (state === 'down') relay.cut();
    await server.http.get('/anon/').expect(503, { detail: 'Service temporarily unavailable, try again later.' });
    await server.http.get('/unscoped/').expect(200);
    relay.state = 'up';
    relay.cut();
    await eventually(async () => (await server.http.get('/user/')).status === 200);
  });

  it('lets requests pass while Redis is down, if throttleFailOpen says so', async () => {
    const server = await appOn(relay.url, { throttleFailOpen: true });
    relay.state = 'down';
    relay.cut();
    expect(await passing(8, () => server.http.get('/anon/'))).toBe(8);
  });
});
