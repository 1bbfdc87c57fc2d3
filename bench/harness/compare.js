import { CONTENDERS } from './contenders.js';
import { DATABASES } from './database.js';
import { median } from './load.js';
import { number, progress, table, verdict } from './report.js';
import { label } from './requests.js';
import { runRounds } from './rounds.js';

const OURS = 'nestjs-drf';
/** The least that our rate may be, as a multiple of another's on PostgreSQL. */
const FLOORS = { sql: ({ method }) => (method === 'GET' ? 0.9 : 0.7), repository: () => 1.3, crud: () => 1.5 };

const middle = (samples, figure) => median(samples.map((sample) => sample[figure]));
const rate = (samples) => number(middle(samples, 'perSecond'));

/** A shared machine's speed drifts, so each round is compared within itself. */
function ratio(ours, theirs, floor) {
  const value = median(ours.map(({ perSecond }, round) => perSecond / theirs[round].perSecond));
  return number(value, 2) + (floor ? ` (${floor}: ${verdict(value >= floor)})` : '');
}

/** `cells` gets one workload's samples, by contender. */
function show(title, head, samples, cells) {
  const rows = [...samples].map(([workload, byName]) => [label(workload), ...cells(byName, workload)]);
  table(title, ['', ...head], rows);
}

function showCosts(names, samples) {
  const each = (figure, digits) => (byName) => names.map((name) => number(middle(byName[name], figure), digits));
  show('p99 latency, ms', names, samples, each('p99', 1));
  show('Server CPU per request, ms', names, samples, each('cpu', 2));
}

async function againstLimit(method) {
  const names = [OURS, 'limit', `${OURS} on Fastify`, 'limit on Fastify'];
  const samples = await runRounds(names, DATABASES.postgres(), method);
  const head = ['Express', 'The limit', 'Ratio', 'Fastify', 'The limit', 'Ratio'];
  show('Requests a second, against the limit', head, samples, (byName, { reach }) => {
    const pair = (ours, limit) => [rate(byName[ours]), rate(byName[limit]), ratio(byName[ours], byName[limit], reach)];
    return [...pair(names[0], names[1]), ...pair(names[2], names[3])];
  });
  showCosts(names, samples);
}

async function againstAlternatives(method, against = ['sql', 'repository', 'crud', 'drf']) {
  const others = against.filter((name) => CONTENDERS[name].prepare?.() ?? true);
  const names = [OURS, ...others];
  const samples = await runRounds(names, DATABASES.postgres(), method);
  show('Requests a second', names, samples, (byName) => names.map((name) => rate(byName[name])));
  show(`Requests a second of ${OURS}, as a multiple of each`, others, samples, (byName, workload) =>
    others.map((name) => ratio(byName[OURS], byName[name], FLOORS[name]?.(workload))),
  );
  showCosts(names, samples);
}

async function againstRepository(name, method) {
  const database = await DATABASES[name]();
  if (!database) return progress('MariaDB is left out. To add it, set MARIADB_URL to a database that you can spare.');
  const samples = await runRounds([OURS, 'repository'], database, method);
  await database.close();
  show(`Requests a second on ${name}`, [OURS, 'repository', 'Ratio'], samples, ({ [OURS]: ours, repository }) => [
    rate(ours),
    rate(repository),
    ratio(ours, repository, 1),
  ]);
}

/** The ratios to the limit are near their targets, so that comparison has the most rounds. Times are in seconds. */
const CLOSE = { rounds: 9, seconds: 0.5, warmUp: 3 };
const WIDE = { rounds: 5, seconds: 0.5, warmUp: 2 };

/** Each runs some contenders against each other, and prints its tables. `method` replaces parts of the usual one. */
export const COMPARISONS = {
  limit: ({ method }) => againstLimit({ ...CLOSE, ...method }),
  alternatives: ({ method, against }) => againstAlternatives({ ...WIDE, ...method }, against),
  sqlite: ({ method }) => againstRepository('sqlite', { ...WIDE, ...method }),
  mariadb: ({ method }) => againstRepository('mariadb', { ...WIDE, ...method }),
};
