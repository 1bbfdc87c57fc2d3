import assert from 'node:assert/strict';
import { execute, removeCreatedBooks } from './database.js';
import { load, median, requestOptions, send } from './load.js';
import { number, progress, table, verdict } from './report.js';
import { startServer } from './server.js';

const ROWS = 1_000_000;
const PROBE = ['--expose-gc', '--import', './bench/harness/probe.js'];
const ms = (value) => `${number(value, 1)} ms`;
const megabytes = (bytes) => `${number(bytes / 2 ** 20, 1)} MB`;

async function withServer(work, { flags = [], env = {} } = {}) {
  const server = await startServer(() => [process.execPath, ...PROBE, ...flags, 'build/bench/scale.js'], env);
  try {
    return await work(server);
  } finally {
    await server.stop();
  }
}

/** The median time of each request, sent in turn over one connection. The first third of the turns only warm up. */
async function times(server, requests, turns, afterEach = () => {}) {
  const samples = requests.map(() => []);
  for (let turn = 0; turn < turns; turn++) {
    for (const [index, request] of requests.entries()) {
      const options = requestOptions(request);
      const start = performance.now();
      const response = await fetch(server.url + request.path, options);
      await response.arrayBuffer();
      if (turn >= turns / 3) samples[index].push(performance.now() - start);
      assert.ok(response.ok, `${request.path} answered ${response.status}`);
      await afterEach();
    }
  }
  return samples.map(median);
}

function growth(name, [small, large], show, limit) {
  const ratio = large / small;
  return [
    name,
    `${show(small)}, then ${show(large)}: ${number(ratio, 2)} times`,
    `${limit} times`,
    verdict(ratio <= limit),
  ];
}

const pageSizes = () =>
  withServer(async (server) => {
    const pages = [{ path: '/nested?limit=100' }, { path: '/nested?limit=1000' }];
    return [growth('A nested page of 100, then 1,000 rows', await times(server, pages, 150), ms, 11)];
  });

const deepCursor = () =>
  withServer(async (server) => {
    let path = '/events?size=10000';
    for (let page = 0; page < 99; page++) path = (await send(server, { path })).next.replace(server.url, '');
    const pages = [{ path: '/events?size=100' }, { path: path.replace('size=10000', 'size=100') }];
    return [growth('A cursor page at row 0, then 990,000', await times(server, pages, 600), ms, 1.5)];
  });

const heap = () =>
  withServer(async (server) => {
    const body = { title: 'A', isbn: '1', price: '1.00', pages: 1, status: 'draft', in_stock: true, publisher: 7 };
    const mix = [
      { path: '/flat?limit=10' },
      { path: '/nested?limit=10' },
      { path: '/nested/77' },
      { method: 'POST', path: '/flat', body },
    ];
    const sizes = [];
    for (const total of [10_000, 90_000]) {
      for (const request of mix) await load(server, request, { amount: total / mix.length });
      await removeCreatedBooks();
      sizes.push((await server.memory()).heap);
    }
    return [growth('The heap after 10,000, then 100,000 requests', sizes, megabytes, 1.1)];
  });

/** A shared machine's speed drifts, so each start is compared with the one just before it. */
export async function startUp() {
  const start = (viewsets) => withServer((server) => server.startupMs, { env: { VIEWSETS: viewsets } });
  const differences = [];
  for (let turn = 0; turn < 15; turn++) {
    const bare = await start(0);
    differences.push((await start(200)) - bare);
  }
  const added = median(differences);
  return [['Start-up time that 200 viewsets add', ms(added), '1,000 ms', verdict(added < 1000)]];
}

async function longLists() {
  const book = (index) => ({
    title: `Book ${index}`,
    isbn: String(index),
    price: '1.00',
    pages: 1,
    status: 'draft',
    in_stock: true,
    publisher: (index % 50) + 1,
  });
  const requests = [1000, 10_000].map((length) => ({
    method: 'POST',
    path: '/bulk',
    body: Array.from({ length }, (_, index) => book(index)),
  }));
  const peaks = [];
  const allocated = [];
  for (const request of requests) {
    const measure = async (server) => {
      await send(server, { ...request, body: [book(0)] });
      const before = await server.memory();
      await send(server, request);
      const after = await server.memory();
      peaks.push(after.peakRss - before.rss);
      allocated.push(after.allocated);
    };
    await withServer(measure, { env: { COUNT_ALLOCATIONS: 1 } });
  }
  const taken = await withServer((server) => times(server, requests, 9, removeCreatedBooks));
  return [
    growth('Creating a list of 1,000, then 10,000 items', taken, ms, 11),
    growth('Heap that those lists allocate', allocated, megabytes, 11),
    // The short list mostly fits in pages that the process has already, so a ratio of the peaks is noise.
    ['Peak resident memory that they add', peaks.map(megabytes).join(', then '), '', ''],
  ];
}

const bulkUpdate = () =>
  withServer(async (server) => {
    const requests = [1000, 10_000].map((count) => ({
      method: 'POST',
      path: `/events/reprice?count=${count}`,
      body: {},
    }));
    const { statements } = await send(server, requests[1]);
    return [
      growth('`bulkUpdate()` of 1,000, then 10,000 rows', await times(server, requests, 15), ms, 11),
      // Two parameters for each row, and PostgreSQL takes 32,000 in a statement.
      ['Statements for those 10,000 rows', number(statements), '1', verdict(statements === 1)],
    ];
  });

/** Two servers take turns, since a shared machine's speed drifts. */
const rowScopes = () =>
  withServer((plain) =>
    withServer(
      async (scoped) => {
        const page = { path: '/flat' };
        assert.deepEqual((await send(scoped, page)).results, (await send(plain, page)).results);
        const samples = [[], []];
        for (let turn = 0; turn < 9; turn++) {
          for (const [at, server] of [plain, scoped].entries()) samples[at].push(...(await times(server, [page], 150)));
        }
        return [
          ['A page of 100 without row scopes, then with them', samples.map(median).map(ms).join(', then '), '', ''],
        ];
      },
      { env: { ROW_SCOPES: 1 } },
    ),
  );

const csv = () =>
  withServer(
    async (server) => {
      const start = performance.now();
      let lines = 0;
      for await (const chunk of (await fetch(`${server.url}/events?format=csv`)).body) {
        for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
      }
      const result = `${number(lines - 1)} rows in ${number((performance.now() - start) / 1000, 1)} s`;
      return [
        ['A CSV export with the heap held to 150 MB', result, `${number(ROWS)} rows`, verdict(lines === ROWS + 1)],
      ];
    },
    { flags: ['--max-old-space-size=100', '--max-semi-space-size=16'] },
  );

/** Shows how time and memory grow with pages, depth, requests, viewsets and list length. */
export async function scale() {
  progress('Loading a million rows');
  await execute(
    `DROP TABLE IF EXISTS bench_event;
     CREATE TABLE bench_event (id serial PRIMARY KEY, name text NOT NULL, amount numeric(8, 2) NOT NULL, created timestamptz NOT NULL);
     INSERT INTO bench_event (name, amount, created)
       SELECT 'Event ' || i, i / 100.0, timestamptz '2024-01-01' + (i / 3) * interval '1.000001 s' FROM generate_series(1, ${ROWS}) i;
     CREATE INDEX ON bench_event (created DESC, id)`,
    'VACUUM ANALYZE bench_event',
  );
  const rows = [];
  for (const [name, check] of Object.entries({
    pageSizes,
    deepCursor,
    heap,
    startUp,
    longLists,
    csv,
    bulkUpdate,
    rowScopes,
  })) {
    progress(`Measuring ${name}`);
    rows.push(...(await check()));
  }
  await execute('DROP TABLE bench_event');
  table('Scaling', ['', 'Measured', 'Target', ''], rows);
}
