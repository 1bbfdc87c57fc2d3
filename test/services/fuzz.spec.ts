// FUZZ_SEED tries other requests. FUZZ_ROUND sends only that round, from fresh data, as the whole run does.
import { Agent, request } from 'node:http';
import { setImmediate } from 'node:timers/promises';
import { encode } from '../conformance/compare.mjs';
import { createDatabase } from '../support/database.js';
import { cleanUpIn } from './support/clean-up.js';
import { createRandom } from './support/fuzz/random.js';
import { generateRequest, leadsIn } from './support/fuzz/requests.js';
import { startAppProcess } from './support/processes.js';

const { FUZZ_SEED = '1', FUZZ_ROUND } = process.env;
const ROUNDS = 100;
const REQUESTS_IN_A_ROUND = 200;
const HANG = 30_000;
const ADAPTERS = ['express', 'fastify'];

const cleanUp = cleanUpIn(afterEach);

function send({ url, agent }, step) {
  const [body] = encode(step);
  const headers = { Host: 'testserver', 'Content-Length': Buffer.byteLength(body), ...step.headers };
  return new Promise((resolve, reject) => {
    const options = { method: step.method, path: step.path, headers, agent, timeout: HANG, maxHeaderSize: 1e6 };
    const outgoing = request(url, options, (response) => {
      const { statusCode: status, headers } = response;
      response.toArray().then((chunks) => resolve({ status, headers, text: Buffer.concat(chunks).toString() }), reject);
    });
    outgoing.on('timeout', () => outgoing.destroy(new Error(`no answer in ${HANG} ms`)));
    // As bytes, or Node would write the headers in the body's encoding.
    outgoing.on('error', reject).end(Buffer.from(body));
  });
}

function faultIn(step, { error, status, headers, text }) {
  if (error) return error.message;
  const wasAskedFor =
    status === 500 && step.path.startsWith('/raise/') && (!text || /A server error occurred/.test(text));
  if (status >= 500 && !wasAskedFor) return `${status} ${text.slice(0, 100)}`;
  if (!text || !headers['content-type']?.startsWith('application/json')) return undefined;
  try {
    JSON.parse(text);
  } catch {
    return `${status} with a body that is not JSON`;
  }
}

async function startTwin(type, adapter) {
  const database = await createDatabase(type);
  cleanUp(database.drop);
  const env = { DATABASE_URL: database.url, ADAPTER: adapter, REDIS_URL: '', NO_COLOR: '1' };
  const twin = await startAppProcess(cleanUp, 'test/conformance/twin/main.ts', env);
  // With a timeout, the agent heeds the server's Keep-Alive header, and does not reuse a connection that is closing.
  const agent = new Agent({ keepAlive: true, timeout: HANG });
  cleanUp(() => agent.destroy());
  return Object.assign(twin, { agent, adapter, log: '' });
}

/** One request at a time, so that the same round always meets the same data. */
async function runRound(twin, type, round, { statuses, faults }) {
  expect((await send(twin, { method: 'POST', path: '/reset/' })).status).toBe(204);
  const random = createRandom(`${FUZZ_SEED} ${type} ${round}`);
  const seen = [];
  for (let sent = 0; sent < REQUESTS_IN_A_ROUND && twin.alive; sent++) {
    const step = generateRequest(random, seen);
    const answer = await send(twin, step).catch((error) => ({ error }));
    statuses[answer.status] = (statuses[answer.status] ?? 0) + 1;
    // A page leaves out a part that fails, and only logs it.
    await setImmediate();
    const fault = faultIn(step, answer) ?? (twin.log && `${answer.status}, and the server logged an error`);
    if (!fault) {
      seen.push(...leadsIn(step, answer));
      continue;
    }
    // By the time of another answer, the log of this one has come.
    await send(twin, { method: 'GET', path: '/ping/' }).catch(() => {});
    const name = `${type} ${twin.adapter} FUZZ_SEED=${FUZZ_SEED} FUZZ_ROUND=${round}`;
    const replayable = JSON.stringify({ name, steps: [{ ...step, statusOnly: true }] });
    faults.push(`${fault}\n${replayable}\n${twin.log.slice(0, 1000)}`);
    twin.log = '';
  }
}

test.each(['sqlite', 'postgres', 'mariadb'])(
  '20,000 generated and mutated requests to the twin on %s give no 500 and no hang',
  async (type) => {
    const result = { statuses: {}, faults: [] };
    const twins = await Promise.all(ADAPTERS.map((adapter) => startTwin(type, adapter)));
    const rounds = FUZZ_ROUND ? [Number(FUZZ_ROUND)] : Array.from({ length: ROUNDS }, (_, round) => round);
    await Promise.all(
      twins.map(async (twin, turn) => {
        for (const round of rounds.filter((number) => number % twins.length === turn)) {
          if (twin.alive && result.faults.length < 30) await runRound(twin, type, round, result);
        }
      }),
    );
    if (result.faults.length > 0) {
      const advice = 'Each line of JSON is a case for test/conformance/replay.mjs.';
      throw new Error(`${result.faults.length} faults. ${advice}\n\n${result.faults.join('\n\n')}`);
    }
    expect(twins.map(({ alive }) => alive)).toEqual([true, true]);
    if (FUZZ_ROUND) return;

    // A run that is refused at the door would prove nothing.
    const { statuses } = result;
    expect(Object.values(statuses).reduce((sum, count) => sum + count)).toBe(20_000);
    const least = { 200: 4000, 201: 200, 204: 100, 400: 4000, 401: 100, 403: 50, 404: 500, 412: 20, 415: 20 };
    for (const [status, count] of Object.entries(least))
      expect([status, statuses[status] >= count]).toEqual([status, true]);
  },
  1_800_000,
);
