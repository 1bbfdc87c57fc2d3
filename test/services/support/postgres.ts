// PostgreSQL servers and a PgBouncer of the test's own, each in a temporary folder and on a free port.
import { execFile, spawnSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync, realpathSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { temporaryFolder } from './clean-up.js';
import { freePort, startProcess } from './processes.js';

const printed = (command, ...args) => spawnSync(command, args, { encoding: 'utf8' }).stdout?.trim();

function findProgram(name) {
  const debian = '/usr/lib/postgresql';
  const versions = existsSync(debian) ? readdirSync(debian).map((version) => join(debian, version, 'bin')) : [];
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin', printed('pg_config', '--bindir'), ...versions];
  const folder = folders.find((candidate) => candidate && existsSync(join(candidate, name)));
  if (!folder) throw new Error(`Install ${name}, or put it on PATH, to run this test.`);
  return realpathSync(join(folder, name));
}

/** Beside `initdb`, so that all are of one version. */
const serverProgram = (name) => join(dirname(findProgram('initdb')), name);

/** A folder, and the options to run a program in it. These programs refuse to run as root. */
function workplace(cleanUp) {
  const cwd = temporaryFolder(cleanUp);
  const env = { PATH: process.env.PATH, LC_ALL: 'C' };
  if (process.getuid?.() !== 0) return { cwd, env };
  const user = ['postgres', 'nobody'].find((name) => printed('id', '-u', name));
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(printed('id', flag, user)));
  chownSync(cwd, uid, gid);
  return { cwd, env, uid, gid };
}

async function serve(cleanUp, place, more = []) {
  const port = await freePort();
  const settings = ['listen_addresses=127.0.0.1', 'unix_socket_directories=', 'fsync=off', 'shared_buffers=16MB'];
  const args = ['-D', 'data', '-p', String(port), ...[...settings, ...more].flatMap((setting) => ['-c', setting])];
  const server = { port, url: `postgres://drf@127.0.0.1:${port}/postgres` };
  server.start = async () => {
    const running = startProcess(cleanUp, serverProgram('postgres'), args, { ...place, signal: 'SIGQUIT' });
    server.stop = () => running.stop('SIGINT');
    await running.prints(/ready to accept/);
  };
  await server.start();
  return server;
}

export async function startPrimary(cleanUp, { tls = false } = {}) {
  const place = workplace(cleanUp);
  const args = ['-D', 'data', '-U', 'drf', '-A', 'trust', '-E', 'UTF8', '--no-sync'];
  await promisify(execFile)(serverProgram('initdb'), args, place);
  if (!tls) return serve(cleanUp, place);
  const files = ['-keyout', 'data/server.key', '-out', 'data/server.crt'];
  await promisify(execFile)(
    'openssl',
    ['req', '-x509', '-nodes', '-newkey', 'rsa:2048', '-subj', '/CN=localhost', ...files],
    place,
  );
  return serve(cleanUp, place, ['ssl=on']);
}

/** A copy of the primary that follows it by streaming replication. */
export async function startStandby(cleanUp, primary) {
  const place = workplace(cleanUp);
  const args = ['-D', 'data', '-d', primary.url, '--write-recovery-conf', '--checkpoint=fast', '--no-sync'];
  await promisify(execFile)(serverProgram('pg_basebackup'), args, place);
  return serve(cleanUp, place);
}

/** PgBouncer in transaction mode, which shares two connections to the database. Gives the URL that leads through it. */
export async function startPgBouncer(cleanUp, url) {
  const place = workplace(cleanUp);
  const port = await freePort();
  const { hostname, port: serverPort, username, password, pathname } = new URL(url);
  const secret = password && `password='${decodeURIComponent(password).replaceAll("'", "''")}'`;
  const lines = [
    '[databases]',
    `app = host=${hostname} port=${serverPort || 5432} dbname=${pathname.slice(1)} user=${username} ${secret}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
    'default_pool_size = 2',
    // Each transaction then lands on another connection than the last, so nothing that a session keeps can be relied on.
    'server_round_robin = 1',
  ];
  writeFileSync(join(place.cwd, 'pgbouncer.ini'), `${lines.join('\n')}\n`);
  await startProcess(cleanUp, findProgram('pgbouncer'), ['pgbouncer.ini'], place).prints(/process up/);
  return `postgres://app@127.0.0.1:${port}/app`;
}
