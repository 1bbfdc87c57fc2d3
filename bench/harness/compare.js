import assert from 'node:assert/strict';
import { CONTENDERS } from './contenders.js';
import { removeCreatedBooks } from './database.js';
import { load, median, send } from './load.js';
import { number, progress, table, verdict } from './report.js';
import { startServer } from './server.js';

const BOOK = {
  title: 'A new book',
  isbn: '9781111111111',
  price: '12.50',
  pages: 320,
  status: 'draft',
  in_stock: true,
};

/** `floor` is the least that our rate may be, as a share of hand-written SQL's. */
const WORKLOADS = [
  { method: 'GET', path: '/flat', floor: 0.9 },
  { method: 'GET', path: '/nested', floor: 0.9 },
  { method: 'GET', path: '/nested/77', floor: 0.9 },
  { method: 'POST', path: '/flat', floor: 0.7 },
];
const FLOORS = { repository: 1.3, crud: 1.5 };
/** On two cores, the engine's compiler needs about this long to finish with a workload. */
const WARM_UP_SECONDS = 10;

const label = ({ method, path }) => `${method} ${path}`;

function requestOf({ publisherKey }, { method, path }) {
  return { method, path, body: method === 'POST' ? { ...BOOK, [publisherKey]: 7 } : undefined };
}

/** An answer without what each contender spells in its own way: the envelope, the key's name, the time's digits. */
function content(answer, { method }) {
  const rows = answer.results ?? answer.data;
  if (rows) return { count: answer.total ?? answer.count, rows: rows.map((row) => content(row, { method })) };
  const { id, added, publisher, publisher_id: key, authors, ...columns } = answer;
  const stored = method === 'POST' ? [typeof id, Date.parse(added) > 0] : [id, Date.parse(added)];
  return { ...columns, stored, publisher: publisher ?? key, authors: authors?.toSorted((a, b) => a.id - b.id) };
}

async function checkAnswers(contenders) {
  for (const workload of WORKLOADS) {
    let expected;
    for (const contender of contenders) {
      const answer = content(await send(contender.server, requestOf(contender, workload)), workload);
      assert.deepEqual(answer, (expected ??= answer), `${contender.name} answers ${label(workload)} differently`);
    }
  }
  await removeCreatedBooks();
}

/** Gives the samples of each workload and contender. Round 0 only warms up; each later one starts with another contender. */
async function measure(contenders, { rounds, seconds }) {
  const samples = WORKLOADS.map(() => Object.fromEntries(contenders.map(({ name }) => [name, []])));
  for (let round = 0; round <= rounds; round++) {
    for (const [index, workload] of WORKLOADS.entries()) {
      for (let turn = 0; turn < contenders.length; turn++) {
        const contender = contenders[(round + turn) % contenders.length];
        const duration = round > 0 ? seconds : WARM_UP_SECONDS;
        const sample = await load(contender.server, requestOf(contender, workload), { duration });
        if (workload.method === 'POST') await removeCreatedBooks();
        if (round > 0) samples[index][contender.name].push(sample);
        const stage = round > 0 ? `round ${round}/${rounds}` : 'warm-up';
        progress(`${stage}  ${label(workload)}  ${contender.name}: ${number(sample.perSecond)}/s`);
      }
    }
  }
  return samples;
}

function print(names, samples) {
  const middle = (index, name, figure) => median(samples[index][name].map((sample) => sample[figure]));
  const show = (title, columns, cell) =>
    table(
      title,
      ['', ...columns],
      WORKLOADS.map((workload, index) => [label(workload), ...columns.map((name) => cell(index, name))]),
    );

  show('Requests a second (median round)', names, (index, name) => number(middle(index, name, 'perSecond')));
  show('p99 latency, ms', names, (index, name) => number(middle(index, name, 'p99'), 1));
  show('Server CPU per request, ms', names, (index, name) => number(middle(index, name, 'cpu'), 2));
  show(`Requests a second of ${names[0]}, as a multiple of each (median round)`, names.slice(1), (index, name) => {
    // A shared machine's speed drifts, so each round is compared within itself.
    const theirs = samples[index][name];
    const ratio = median(samples[index][names[0]].map((ours, round) => ours.perSecond / theirs[round].perSecond));
    const floor = name === 'sql' ? WORKLOADS[index].floor : FLOORS[name];
    return number(ratio, 2) + (floor ? ` (${floor}: ${verdict(ratio >= floor)})` : '');
  });
}

/** Runs the contenders against each other, and prints the tables. */
export async function compare({ against, ...options }) {
  const chosen = CONTENDERS.filter(({ name }, index) => index === 0 || !against || against.split(',').includes(name));
  const contenders = [];
  for (const contender of chosen.filter(({ prepare }) => prepare?.() ?? true)) {
    contenders.push({ ...contender, server: await startServer(contender.command) });
  }
  await checkAnswers(contenders);
  progress('All contenders return the same rows');
  const samples = await measure(contenders, options);
  await Promise.all(contenders.map(({ server }) => server.stop()));
  print(
    contenders.map(({ name }) => name),
    samples,
  );
}
