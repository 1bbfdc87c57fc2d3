import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { fastPaths } from '../../dist/esm/core/fast-paths.js';
import { execute, removeCreatedBooks } from './database.js';
import { median, percentile, requestOptions, send } from './load.js';
import { number, progress, table } from './report.js';
import { IN_DATABASE, WORKLOADS } from './workloads.js';

const SECONDS = 4;
const LEAST_GAIN = 0.03;
/** This costs more to keep than the others, so it must gain more. */
const SPECIAL_CASES = { deferredKeyChecks: 0.05 };
const percent = (share) => `${number(share * 100, 1)}%`;

async function ask(server, message) {
  server.send(message);
  return (await once(server, 'message'))[0];
}

/** Sends the workload's request, and gives its wall time. */
async function time(url, { status = 200, ...workload }) {
  const { method, headers, body } = requestOptions(workload);
  const options = { method, headers: { ...headers, accept: 'application/json, text/plain, */*' } };
  const start = performance.now();
  const [response] = await once(request(url, options).end(body), 'response');
  const answer = await text(response);
  assert.equal(response.statusCode, status, answer);
  return performance.now() - start;
}

/** The median, and the lower end of its 95% confidence interval. */
const summary = (gains) => ({ gain: median(gains), least: percentile(gains, Math.max(0.5 - gains.length ** -0.5, 0)) });

/** Starts two apps, each with the named path off, and sends to them in turn. Gives the two costs of each round. */
async function alternate(server, workload, names) {
  const urls = [];
  for (const off of names) {
    const app = await ask(server, { command: 'start', off, sqlite: workload.sqlite });
    let path = workload.path;
    for (let page = 0; page < (workload.skip ?? 0); page++)
      path = (await send(app, { path })).next.replace(app.url, '');
    urls.push(app.url + path.replace('size=10000', 'size=100'));
  }
  const times = [];
  for (const end = performance.now() + SECONDS * 1000; performance.now() < end;) {
    for (const url of urls) times.push(await time(url, workload));
  }
  const readings = (await ask(server, { command: 'finish' })).slice(-times.length - 1);
  await removeCreatedBooks();
  const costs = times.map((wall, at) => ({
    wall,
    cpu: readings[at + 1].cpu - readings[at].cpu,
    statements: readings[at + 1].statements - readings[at].statements,
  }));
  const rounds = costs.flatMap((cost, at) => (at % 2 ? [[costs[at - 1], cost]] : []));
  // The first fifth only warms up.
  return rounds.slice(rounds.length / 5);
}

/** Runs once in each order, since the app that starts first may be the slower for it. */
async function compare(server, workload, name) {
  const onFirst = await alternate(server, workload, ['', name]);
  const offFirst = await alternate(server, workload, [name, '']);
  const warm = [...onFirst, ...offFirst.map((pair) => pair.reverse())];
  const [cpu, wall] = ['cpu', 'wall'].map((key) => summary(warm.map(([on, off]) => off[key] / on[key] - 1)));
  return { name, cpu, wall, statements: [0, 1].map((side) => median(warm.map((pair) => pair[side].statements))) };
}

/** The table's rows for one workload: the control, in which both apps have nothing off, and then each path. */
async function measure(workload, paths) {
  progress(`Measuring ${workload.name}`);
  const env = { ...process.env, NODE_ENV: 'production', TZ: 'UTC' };
  const server = fork(new URL('switchboard.js', import.meta.url), { env });
  await once(server, 'message');
  const results = [];
  for (const name of ['', '', ...paths]) results.push(await compare(server, workload, name));
  server.kill();
  // The first comparison warms up the process.
  const [, control] = results;
  return results.slice(1).map(({ name, statements: [on, off], ...gains }) => {
    const key = IN_DATABASE.includes(name) ? 'wall' : 'cpu';
    const { gain, least } = gains[key];
    const exceeds = (floor) => gain > floor && least > Math.abs(control[key].gain);
    const shown = name in SPECIAL_CASES ? exceeds(SPECIAL_CASES[name]) : off > on || exceeds(LEAST_GAIN);
    return [
      name || '(control)',
      workload.name,
      ...[gains.cpu, gains.wall].map(({ gain, least }) => `${percent(gain)} (${percent(least)})`),
      workload.sqlite ? '' : `${number(on)}, then ${number(off)}`,
      name && (shown ? 'shown' : 'NOT SHOWN'),
    ];
  });
}

/** Shows how much more a request costs with each fast path off. `chosen` names those to measure. */
export async function fastPathGains(chosen = Object.keys(fastPaths)) {
  assert.deepEqual(WORKLOADS.flatMap(({ paths }) => paths).sort(), Object.keys(fastPaths).sort());
  await execute(
    `DROP TABLE IF EXISTS bench_sale;
     CREATE TABLE bench_sale (id serial PRIMARY KEY, name text NOT NULL, amount numeric(8, 2) NOT NULL, created timestamp NOT NULL, updated timestamp NOT NULL);
     INSERT INTO bench_sale (name, amount, created, updated)
       SELECT 'Sale ' || i, i / 100.0, at, at FROM generate_series(1, 100000) i, LATERAL (SELECT timestamp '2024-01-01' + i * interval '1.001 s') t (at);
     CREATE INDEX ON bench_sale (created DESC, id)`,
    'VACUUM ANALYZE bench_sale',
  );
  const rows = [];
  for (const workload of WORKLOADS) {
    const paths = workload.paths.filter((name) => chosen.includes(name));
    if (paths.length > 0) rows.push(...(await measure(workload, paths)));
  }
  await execute('DROP TABLE bench_sale');
  const head = ['Path', 'Workload', 'CPU (at least)', 'Wall (at least)', 'Statements', 'Gain'];
  table('What a request costs more with one fast path off', head, rows);
}
