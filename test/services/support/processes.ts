import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { until } from './clean-up.js';

const root = join(import.meta.dirname, '../../..');

/** Starts a program, which is ended with `signal` at clean-up. */
export function startProcess(cleanUp, command, args, { signal = 'SIGKILL', ...options } = {}) {
  const child = spawn(command, args, { cwd: root, stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const running = { log: '', alive: true };
  const ended = new Promise((resolve) => {
    child.on('error', (error) => resolve((running.log += error.message))).on('close', resolve);
  }).then(() => (running.alive = false));
  for (const output of [child.stdout, child.stderr]) output.on('data', (text) => (running.log += text));
  const stop = (how = signal) => (child.kill(how), ended);
  cleanUp(() => stop());

  /** Waits for a line of its output, and gives the match. */
  async function prints(pattern) {
    await until(() => pattern.test(running.log) || !running.alive, 150_000).catch(() => {});
    const match = pattern.exec(running.log);
    if (!match) throw new Error(`${command} did not print ${pattern}:\n${running.log}`);
    return match;
  }
  return Object.assign(running, { stop, prints });
}

/** Runs an app from its TypeScript, on a port that the system chooses. It prints its address once it listens. */
export async function startAppProcess(cleanUp, file, env) {
  const args = ['--import', '@swc-node/register/esm-register', file];
  const app = startProcess(cleanUp, process.execPath, args, { env: { ...process.env, PORT: '0', ...env } });
  const [, url] = await app.prints(/ is at (http:\S+)\n/);
  return Object.assign(app, { url });
}

/** For a program that cannot take port 0. Wait for it to say that it listens, since another may get there first. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
