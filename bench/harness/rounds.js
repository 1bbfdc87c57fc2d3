import assert from 'node:assert/strict';
import { CONTENDERS } from './contenders.js';
import { CONNECTIONS, load, send } from './load.js';
import { number, progress } from './report.js';
import { content, label, requestOf, WORKLOADS } from './requests.js';
import { startServer } from './server.js';

async function start(name, database) {
  const contender = CONTENDERS[name];
  const env = { DATABASE_URL: database.url, TZ: 'UTC', ...contender.env };
  const [plain, scoped] = await Promise.all([
    startServer(contender.command, env),
    contender.hasRowScopes && startServer(contender.command, { ...env, ROW_SCOPE: 1 }),
  ]);
  return {
    ...contender,
    name,
    rates: new Map(),
    serverFor: (workload) => (workload.scoped && scoped) || plain,
    stop: () => Promise.all([plain.stop(), scoped && scoped.stop()]),
  };
}

async function checkAnswers(contenders, database) {
  for (const workload of WORKLOADS) {
    let expected;
    for (const contender of contenders) {
      const answer = content(await send(contender.serverFor(workload), requestOf(contender, workload)), workload);
      assert.deepEqual(answer, (expected ??= answer), `${contender.name} answers ${label(workload)} differently`);
    }
  }
  await database.reset();
  progress('All contenders return the same rows');
}

/**
 * Loads a contender for about so many seconds, going by its last rate. A number of requests is sent rather than cut off at
 * a time, since those still open would count against a slow contender, and run on into the next one's turn.
 */
async function take(contender, workload, database, seconds) {
  const amount = Math.max(2 * CONNECTIONS, Math.round((contender.rates.get(workload) ?? 0) * seconds));
  const sample = await load(contender.serverFor(workload), requestOf(contender, workload), { amount });
  contender.rates.set(workload, sample.perSecond);
  if (workload.method !== 'GET') await database.reset();
  return sample;
}

async function warm(contender, workload, database, seconds) {
  progress(`warm-up  ${label(workload)}  ${contender.name}`);
  // The server with the row scope has no other workload to warm it up.
  const end = performance.now() + seconds * 1000 * (workload.scoped && contender.hasRowScopes ? 3 : 1);
  do await take(contender, workload, database, Math.min(0.5, (end - performance.now()) / 1000));
  while (performance.now() < end);
}

/** Each round starts with another contender. */
async function measure(contenders, database, { rounds, seconds, warmUp }) {
  const samples = new Map();
  for (const workload of WORKLOADS) {
    samples.set(workload, Object.fromEntries(contenders.map(({ name }) => [name, []])));
    for (const contender of contenders) await warm(contender, workload, database, warmUp);
  }
  for (let round = 1; round <= rounds; round++) {
    for (const workload of WORKLOADS) {
      for (let turn = 0; turn < contenders.length; turn++) {
        const contender = contenders[(round + turn) % contenders.length];
        const sample = await take(contender, workload, database, seconds);
        samples.get(workload)[contender.name].push(sample);
        progress(`round ${round}/${rounds}  ${label(workload)}  ${contender.name}: ${number(sample.perSecond)}/s`);
      }
    }
  }
  return samples;
}

/** Runs the named contenders against each other. Gives, for each workload, the samples of each by its name. */
export async function runRounds(names, database, method) {
  const contenders = await Promise.all(names.map((name) => start(name, database)));
  await checkAnswers(contenders, database);
  const samples = await measure(contenders, database, method);
  await Promise.all(contenders.map((contender) => contender.stop()));
  return samples;
}
