import { once } from 'node:events';
import { Cluster, Redis } from 'ioredis';
import { RedisThrottleStore } from 'nestjs-drf';
import { createClient, createCluster } from 'redis';
import { passing, startThrottledApp } from '../throttling/throttled-app.js';
import { cleanUpIn, temporaryFolder, until } from './support/clean-up.js';
import { freePort, startProcess } from './support/processes.js';

const host = '127.0.0.1';
const SLOTS = [
  [0, 5460],
  [5461, 10922],
  [10923, 16383],
];
const HOURLY = { requests: 1, seconds: 3600 };
const KEYS = Array.from({ length: 30 }, (_, index) => `client-${index}`);

const cleanUp = cleanUpIn(afterAll);
const nodes = [];
let lone;

async function startRedis(...settings) {
  const port = await freePort();
  const args = ['--bind', host, '--port', port, '--dir', temporaryFolder(cleanUp), '--save', '', ...settings];
  await startProcess(cleanUp, 'redis-server', args.map(String)).prints(/Ready to accept/);
  const admin = new Redis(port, host);
  cleanUp(() => admin.disconnect());
  return { port, admin };
}

beforeAll(async () => {
  lone = await startRedis();
  for (const range of SLOTS) {
    const busPort = await freePort();
    const node = await startRedis('--cluster-enabled', 'yes', '--cluster-port', busPort);
    await node.admin.call('CLUSTER', 'ADDSLOTSRANGE', ...range);
    for (const other of nodes) await other.admin.call('CLUSTER', 'MEET', host, node.port, busPort);
    nodes.push(node);
  }
  for (const { admin } of nodes) await until(async () => (await admin.call('CLUSTER', 'INFO')).includes('state:ok'));
});

async function ioredisCluster(options = {}) {
  const client = new Cluster([{ host, port: nodes[0].port }], options);
  cleanUp(() => client.disconnect());
  await once(client, 'ready');
  return client;
}

async function connected(client) {
  await client.connect();
  cleanUp(() => client.destroy());
  return client;
}

const nodeRedisCluster = (options = {}) =>
  connected(createCluster({ rootNodes: [{ url: `redis://${host}:${nodes[0].port}` }], ...options }));

describe.each([
  ["ioredis's cluster client", () => ioredisCluster(), () => nodes],
  ["ioredis's cluster client with a key prefix", () => ioredisCluster({ keyPrefix: 'app:' }), () => nodes],
  ["node-redis's cluster client", () => nodeRedisCluster(), () => nodes],
  [
    "node-redis's cluster client that connects late",
    () => nodeRedisCluster({ minimizeConnections: true }),
    () => nodes,
  ],
  ["node-redis's plain client", () => connected(createClient({ url: `redis://${host}:${lone.port}` })), () => [lone]],
])('%s', (_name, connect, servers) => {
  let client;
  const storeUnder = (prefix) => new RedisThrottleStore(client, { prefix, timeout: 30_000 });
  const sizes = () => Promise.all(servers().map(({ admin }) => admin.dbsize()));

  beforeAll(async () => {
    client = await connect();
  });

  beforeEach(() => Promise.all(servers().map(({ admin }) => admin.flushall())));

  it('lets exactly 5 of 20 parallel requests pass', async () => {
    const { http, close } = await startThrottledApp({ throttleStore: storeUnder('one:') });
    cleanUp(close);
    expect(await passing(20, () => http.get('/anon/'))).toBe(5);
  });

  it("clears its counts on every server, and leaves another store's", async () => {
    const [store, other] = [storeUnder('one:'), storeUnder('two:')];
    const waits = (from) => Promise.all(KEYS.map((key) => from.consume(key, HOURLY)));
    await waits(store);
    expect(await sizes()).not.toContain(0);
    await waits(other);
    await store.clear();
    expect(await waits(store)).toEqual(KEYS.map(() => 0));
    expect(await waits(other)).not.toContain(0);
  });
});
