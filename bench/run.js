// run.js [--only part,part] [--against sql,repository,crud,drf] [--rounds 9] [--seconds 0.5] [--warm-up 3] [--paths a,b]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { COMPARISONS } from './harness/compare.js';
import { execute, loadSchema } from './harness/database.js';
import { fastPathGains } from './harness/fast-paths.js';
import { table } from './harness/report.js';
import { scale, startUp } from './harness/scale.js';
import { search } from './harness/search.js';

const PARTS = {
  ...COMPARISONS,
  scale,
  'start-up': async () => table('Start-up', ['', 'Measured', 'Target', ''], await startUp()),
  search: ({ method }) => search({ rounds: 21, ...method }),
  'fast-paths': ({ paths }) => fastPathGains(paths),
};

const text = { type: 'string' };
const { values } = parseArgs({
  options: { only: text, against: text, paths: text, rounds: text, seconds: text, 'warm-up': text },
});
const asked = values.only?.split(',') ?? ['compare', 'scale', 'search'];
const parts = asked.flatMap((part) => (part === 'compare' ? Object.keys(COMPARISONS) : part));
if (!parts.every((part) => part in PARTS)) {
  console.error(`--only takes some of: compare, ${Object.keys(PARTS).join(', ')}.`);
  process.exit(1);
}
const given = Object.entries({ rounds: values.rounds, seconds: values.seconds, warmUp: values['warm-up'] });
const method = Object.fromEntries(given.flatMap(([name, value]) => (value ? [[name, Number(value)]] : [])));

await loadSchema();
const [{ server_version: postgres }] = await execute('SHOW server_version');
console.log(`Node ${process.version}, PostgreSQL ${postgres}, ${cpus().length} cores of ${cpus()[0].model}`);
for (const part of parts)
  await PARTS[part]({ method, against: values.against?.split(','), paths: values.paths?.split(',') });
