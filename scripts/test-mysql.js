// Runs the recorded cases and the query specs on a MySQL server of its own, which lives in a temporary folder.
// The server is the program that MYSQLD names. Without that, micromamba installs conda-forge's build in .cache/.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { jest } from './jest.js';
import { root } from './run.js';

const VERSION = '9.6';
const SPECS = [
  'test/conformance/',
  'test/orm/',
  'test/columns/',
  'test/cli/(awkward|round-trip)',
  'test/keys/',
  'test/filters/',
  'test/pagination/',
  'test/scopes/row-scopes',
];
/** The data is thrown away, so nothing needs to wait for the disk. */
const SETTINGS = [
  '--no-defaults',
  `--user=${userInfo().username}`,
  '--default-time-zone=+00:00',
  '--skip-log-bin',
  '--performance-schema=OFF',
  '--innodb-doublewrite=OFF',
  '--innodb-flush-method=nosync',
  '--innodb-flush-log-at-trx-commit=0',
  '--innodb-file-per-table=OFF',
];

function run(program, ...args) {
  const { status, error } = spawnSync(program, args, { stdio: 'inherit' });
  if (status !== 0) throw new Error(`${program} failed. CONTRIBUTING.md says what this suite needs.`, { cause: error });
}

function findServer() {
  if (process.env.MYSQLD) return process.env.MYSQLD;
  const prefix = join(root, `.cache/mysql-${VERSION}`);
  const program = join(prefix, 'bin/mysqld');
  if (!existsSync(program)) {
    run('micromamba', 'create', '-q', '-y', '-p', prefix, '-c', 'conda-forge', `mysql-server=${VERSION}`);
  }
  return program;
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts a server in the folder, gives `work` its URL, and stops it. */
async function whileServing(folder, work) {
  const mysqld = findServer();
  const log = join(folder, 'server.log');
  const files = [`--datadir=${join(folder, 'data')}`, `--socket=${join(folder, 'socket')}`, `--log-error=${log}`];
  const logged = () => (existsSync(log) ? readFileSync(log, 'utf8') : '');
  const failure = () => new Error(`${mysqld} did not start:\n${logged()}`);
  if (spawnSync(mysqld, [...SETTINGS, ...files, '--initialize-insecure']).status !== 0) throw failure();

  const port = await freePort();
  const network = ['--bind-address=127.0.0.1', `--port=${port}`, '--mysqlx=OFF'];
  const server = spawn(mysqld, [...SETTINGS, ...files, ...network], { stdio: 'ignore' });
  const exited = once(server, 'exit');
  try {
    for (const end = Date.now() + 120_000; !logged().includes('ready for connections'); await sleep(100)) {
      if (server.exitCode !== null || Date.now() > end) throw failure();
    }
    return work(`mysql://root@127.0.0.1:${port}/mysql`);
  } finally {
    server.kill('SIGKILL');
    await exited;
  }
}

const args = process.argv.slice(2);
const specs = args.some((argument) => argument.startsWith('test/')) ? [] : ['--', ...SPECS];
const folder = mkdtempSync(join(tmpdir(), 'nestjs-drf-mysql-'));
// A signal to the process group ends jest, and the server and its folder must still be removed.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
try {
  const passed = await whileServing(folder, (url) =>
    jest([...args, ...specs], { TEST_DATABASE: 'mysql', MYSQL_URL: url }),
  );
  process.exitCode = passed ? 0 : 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
