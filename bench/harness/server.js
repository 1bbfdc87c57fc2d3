import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { root } from '../../scripts/run.js';

const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill()));

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function accepts(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect').then(
    () => (socket.destroy(), true),
    () => false,
  );
}

/** The CPU time of a process's threads and its children, in milliseconds. Linux counts it in nanoseconds. */
function cpuTime(pid) {
  const ofThread = (id) => parseInt(readFileSync(`/proc/${pid}/task/${id}/schedstat`, 'utf8')) / 1e6;
  const own = readdirSync(`/proc/${pid}/task`).reduce((sum, id) => sum + ofThread(id), 0);
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
  return children.reduce((sum, child) => sum + cpuTime(child), own);
}

/** Starts a server and waits until it listens. `command` gets the port, and gives the program and its arguments. */
export async function startServer(command, env = {}) {
  const port = await freePort();
  const [program, ...args] = command(port);
  const started = performance.now();
  const child = spawn(program, args, {
    cwd: root,
    env: { ...process.env, NODE_ENV: 'production', PORT: port, ...env },
    stdio: ['ignore', 'ignore', 'inherit', ...(program === process.execPath ? ['ipc'] : [])],
  });
  running.add(child);
  const exited = once(child, 'exit');
  while (!(await accepts(port))) {
    if (child.exitCode !== null || performance.now() - started > 60_000)
      throw new Error(`${args.join(' ')} did not start`);
    await setTimeout(5);
  }
  return {
    url: `http://127.0.0.1:${port}`,
    startupMs: performance.now() - started,
    cpuMs: () => (process.platform === 'linux' ? cpuTime(child.pid) : NaN),
    /** Needs `--import` of probe.js. */
    async memory() {
      child.send('memory');
      return (await once(child, 'message'))[0];
    },
    async stop() {
      running.delete(child);
      child.kill();
      await exited;
    },
  };
}
