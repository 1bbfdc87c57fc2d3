// The server of the fast paths' benchmark. Two equal processes differ by more than most paths gain, so both sides of a
// comparison run in this one. Each side is an app of its own, since some switches are read once for an app.
import pg from 'pg';
import { start } from '../../build/bench/fast-paths.js';
import { fastPaths } from '../../dist/esm/core/fast-paths.js';

let statements = 0;
const { query } = pg.Client.prototype;
pg.Client.prototype.query = function (...args) {
  statements++;
  return query.apply(this, args);
};

const apps = [];
/** The counters as each request arrived. */
const readings = [];
let current;

function turnOff(name) {
  if (current) fastPaths[current] = true;
  if (name) fastPaths[name] = false;
  current = name;
}

function read() {
  const { user, system } = process.cpuUsage();
  readings.push({ cpu: user + system, statements });
}

const commands = {
  async start({ off, sqlite }) {
    turnOff(off);
    const app = await start(sqlite);
    app.getHttpServer().prependListener('request', () => (turnOff(off), read()));
    apps.push(app);
    return { url: await app.getUrl() };
  },
  async finish() {
    read();
    await Promise.all(apps.splice(0).map((app) => app.close()));
    return readings.splice(0);
  },
};

process.on('disconnect', () => process.exit());
process.on('message', async ({ command, ...options }) => process.send(await commands[command](options)));
process.send('ready');
