import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { root } from '../../scripts/run.js';
import { examplesOf } from '../docs/examples.js';
import { ADAPTERS } from '../support/app.js';
import { cleanUpIn, until } from './support/clean-up.js';
import { startAppProcess } from './support/processes.js';

const cleanUp = cleanUpIn(afterEach);

/** The provider is the manual's own text. It lies in the checkout, where it finds Nest. */
function startDrainedApp(ADAPTER, DEADLINE) {
  mkdirSync(join(root, '.cache'), { recursive: true });
  const folder = mkdtempSync(join(root, '.cache/drain-'));
  cleanUp(() => rmSync(folder, { recursive: true }));
  const DRAIN_FILE = join(folder, 'drain.ts');
  const { code } = examplesOf(join(root, 'docs/deployment.md')).find(({ path }) => path === 'src/drain.ts');
  writeFileSync(DRAIN_FILE, code);
  return startAppProcess(cleanUp, 'test/services/support/drain-main.ts', { ADAPTER, DEADLINE, DRAIN_FILE });
}

/** Gives a function that sends requests on one keep-alive connection, and gives each one's answer or error code. */
function keepAliveClient(url) {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  cleanUp(() => agent.destroy());
  return (query = '') =>
    new Promise((resolve, reject) => get(`${url}/labels/${query}`, { agent }, resolve).on('error', reject)).then(
      async (response) => `${response.statusCode} ${await text(response)}`,
      (error) => error.code,
    );
}

test.each(ADAPTERS)('on %s, SIGTERM lets a running request finish, and its client cannot hold on', async (adapter) => {
  const app = await startDrainedApp(adapter, '600000');
  const send = keepAliveClient(app.url);
  expect(await send()).toBe('200 {"labels":0}');
  const running = send('?until=SIGWINCH');
  await app.prints(/Waiting/);

  const ended = app.stop('SIGTERM');
  await until(async () => (await keepAliveClient(app.url)()) === 'ECONNREFUSED');
  void app.stop('SIGWINCH');
  expect(await running).toBe('200 {"labels":0}');
  expect(await send()).toBe('ECONNREFUSED');
  await ended;
  expect(app.log).not.toMatch(/error/i);
});

test('a request that outlasts the deadline is cut off', async () => {
  const app = await startDrainedApp('express', '100');
  const running = keepAliveClient(app.url)('?until=never');
  await app.prints(/Waiting/);
  await app.stop('SIGTERM');
  expect(await running).toBe('ECONNRESET');
});
