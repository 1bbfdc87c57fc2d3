import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { createDatabase } from '../support/database.js';
import { listOf, nested } from './board.js';

const INDENTED = 'application/json; indent=8';
const HTML = 'text/html';
const DEEP = `{"data":${nested(listOf('0', 1_300_000), 60)}}`;
const EXPANDED = '?expand=tags.projects.tags';
const TOO_MANY_ROWS = 'more than the limit of 50000 related rows';
const TOO_MANY_OBJECTS = 'more than the limit of 250000 lists and objects';
const REQUIRED = 'This field is required.';

const numbered = (length, write) => Array.from({ length }, (_, index) => write(index.toString(36))).join();

let database, child, url;

beforeAll(async () => {
  database = await createDatabase();
  const script = ['test/limits/small-heap-server.ts', JSON.stringify(database.options)];
  const args = ['--max-old-space-size=256', '--import', '@swc-node/register/esm-register', ...script];
  child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  for await (const line of createInterface({ input: child.stdout })) if (line.startsWith('http')) return (url = line);
  throw new Error('The server did not start.');
}, 180_000);

afterAll(async () => {
  if (child?.kill('SIGKILL')) await once(child, 'exit');
  await database?.drop();
});

async function send(path, accept, body) {
  const headers = { Accept: accept, 'Content-Type': 'application/json' };
  const response = await fetch(url + path, { method: body ? 'POST' : 'GET', headers, body });
  return { status: response.status, text: await response.text() };
}

// The first case stores the note that the next two read.
test.each([
  ['a deep value, written with an indent', '/notes/', INDENTED, DEEP, 201, '[[[0,0,'],
  ['a deep value, read with an indent', '/notes/1/', INDENTED, undefined, 406, 'more than the limit of 16777216 bytes'],
  ['a deep value on a page', '/notes/1/', HTML, undefined, 200, 'too long to show whole'],
  ['an expanded page', `/projects/${EXPANDED}`, '*/*', undefined, 400, TOO_MANY_ROWS],
  ['an expanded page with one plan', `/planned/${EXPANDED}`, '*/*', undefined, 400, TOO_MANY_ROWS],
  ['an expanded page for a browser', `/projects/${EXPANDED}`, HTML, undefined, 400, TOO_MANY_ROWS],
  ['an expanded export', `/projects/${EXPANDED}`, 'text/csv', undefined, 400, TOO_MANY_ROWS],
  ['an expanded detail', `/projects/1/${EXPANDED}`, '*/*', undefined, 400, TOO_MANY_ROWS],
  ['an expansion within the limits', '/projects/?expand=tags&size=3000', '*/*', undefined, 200, '"Name 5"'],
  ['an expanded write', `/projects/${EXPANDED}`, '*/*', listOf('{"name":"a","tags":[1,2]}', 50), 201, '"tags":[1,2]'],
  ['a list of empty objects', '/projects/', '*/*', listOf('{}', 870_000), 400, TOO_MANY_OBJECTS],
  ['the same in a JSON field', '/notes/', '*/*', `{"data":${listOf('{}', 870_000)}}`, 400, TOO_MANY_OBJECTS],
  ['as many objects as are allowed', '/notes/', '*/*', `{"data":${listOf('{}', 249_998)}}`, 201, '{},{}'],
  ['items that lack 40 fields each', '/orders/', INDENTED, `{"lines":${listOf('{}', 10_000)}}`, 400, REQUIRED],
  ['lists within lists in a form', '/orders/', HTML, `{"grid":${listOf(listOf('{}', 100), 100)}}`, 400, REQUIRED],
  [
    'errors under a long key',
    '/orders/',
    HTML,
    `{"byName":{"${'k'.repeat(1e6)}":${listOf('{}', 999)}}}`,
    400,
    REQUIRED,
  ],
  ['refused keys in a form', '/projects/', HTML, `{"tags":[${numbered(370_000, (key) => `"${key}"`)}]}`, 400, REQUIRED],
  ['refused text that grows as HTML', '/projects/', HTML, `{"name":"${'<'.repeat(2.6e6)}"}`, 400, 'no more than 20'],
  [
    'CSV of rows with keys of their own',
    '/echo/',
    'text/csv',
    `[${numbered(30_000, (key) => `{"${key}":0}`)}]`,
    200,
    'value',
  ],
])('a heap of 256 MB survives four at once of %s', async (_name, path, accept, body, status, part) => {
  const answers = await Promise.all([1, 2, 3, 4].map(() => send(path, accept, body)));
  expect(answers.map((answer) => [answer.status, answer.text.includes(part)])).toEqual(Array(4).fill([status, true]));
  expect((await send('/tags/1/', '*/*')).status).toBe(200);
});
