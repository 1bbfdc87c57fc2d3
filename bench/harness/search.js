import assert from 'node:assert/strict';
import { CONTENDERS } from './contenders.js';
import { execute } from './database.js';
import { median, send } from './load.js';
import { number, progress, table, verdict } from './report.js';
import { startServer } from './server.js';

const ROWS = 30_000;
const WARM_UP_TURNS = 8;
const REQUEST = { path: '/bookmarks?words=compiler,garden,video' };
/** PostgreSQL overrates the cost of an EXISTS inside an OR, and would spend most of both times on compiling the query. */
const NO_JIT = { PGOPTIONS: '-c jit=off' };
const WORDS = `(string_to_array('${[
  'compiler garden video river budget recipe travel kernel poetry camera chess bicycle weather',
  'history guitar network coffee painting rocket language museum island theatre harvest library',
  'market physics sailing winter bridge forest letter orchard pottery railway station village',
].join(' ')}', ' '))`;
/** One of the 37 words, spread by a hash so that every run has the same rows. */
const word = (salt) => `${WORDS}[1 + abs(hashtext(i || '${salt}')::bigint) % 37]`;

const DROP = 'DROP TABLE IF EXISTS bench_bookmark_tags, bench_bookmark, bench_tag';
const CREATE = `
  CREATE TABLE bench_tag (id serial PRIMARY KEY, name text NOT NULL);
  CREATE TABLE bench_bookmark (id serial PRIMARY KEY, url text NOT NULL, title text NOT NULL, description text NOT NULL);
  CREATE TABLE bench_bookmark_tags (
    id serial PRIMARY KEY, bookmark_id int NOT NULL REFERENCES bench_bookmark, tag_id int NOT NULL REFERENCES bench_tag,
    UNIQUE (bookmark_id, tag_id));
  CREATE INDEX ON bench_bookmark_tags (tag_id);
  INSERT INTO bench_tag (name) SELECT unnest(${WORDS});
  INSERT INTO bench_bookmark (url, title, description)
    SELECT 'https://example.com/' || ${word('a')} || '/' || i, initcap(${word('b')} || ' and ' || ${word('c')}),
      'Notes on ' || ${word('d')} || ', with a little about ' || ${word('e')} || '.'
    FROM generate_series(1, ${ROWS}) i;
  INSERT INTO bench_bookmark_tags (bookmark_id, tag_id)
    SELECT i, 1 + (i * 7 + n * 11) % 37 FROM generate_series(1, ${ROWS}) i, generate_series(1, 2) n`;

/** Each turn sends the request once to each server, and starts with another one than the turn before. */
async function measure(servers, rounds) {
  const samples = servers.map(() => []);
  for (let turn = -WARM_UP_TURNS; turn < rounds; turn++) {
    for (const place of servers.keys()) {
      const index = Math.abs(turn + place) % servers.length;
      const start = performance.now();
      await send(servers[index], REQUEST);
      if (turn >= 0) samples[index].push(performance.now() - start);
    }
  }
  return samples;
}

/** Times a boolean search of three words, with its count and its first page, against the same in Django. */
export async function search({ rounds }) {
  progress(`Loading ${number(ROWS)} bookmarks`);
  await execute(DROP, CREATE, 'VACUUM ANALYZE bench_tag, bench_bookmark, bench_bookmark_tags');
  const { drf } = CONTENDERS;
  const commands = [() => [process.execPath, 'build/bench/search.js'], ...(drf.prepare() ? [drf.command] : [])];
  const servers = [];
  try {
    for (const command of commands) servers.push(await startServer(command, NO_JIT));
    const answers = await Promise.all(servers.map((server) => send(server, REQUEST)));
    const [found, same = found] = answers.map(({ count, results }) => ({ count, results }));
    assert.deepEqual(found, same, 'DRF finds other rows');
    const [ours, theirs] = await measure(servers, rounds);
    const ratio = theirs && median(ours.map((time, turn) => theirs[turn] / time));
    const ms = (samples) => `${number(median(samples), 1)} ms`;
    const against = theirs ? [ms(theirs), number(ratio, 2), verdict(ratio >= 1)] : ['', '', ''];
    table(
      `A boolean search of three words, which finds ${number(found.count)} of ${number(ROWS)} rows`,
      ['nestjs-drf', 'DRF', 'Times as fast', 'At least 1'],
      [[ms(ours), ...against]],
    );
  } finally {
    for (const server of servers) await server.stop();
    await execute(DROP);
  }
}
