// run.js [--only compare|scale|fast-paths] [--against sql,repository,crud,drf] [--rounds 21] [--seconds 1] [--paths a,b]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { compare } from './harness/compare.js';
import { execute, loadSchema } from './harness/database.js';
import { fastPathGains } from './harness/fast-paths.js';
import { scale } from './harness/scale.js';

const { values } = parseArgs({
  options: {
    only: { type: 'string' },
    against: { type: 'string' },
    paths: { type: 'string' },
    rounds: { type: 'string', default: '21' },
    seconds: { type: 'string', default: '1' },
  },
});

await loadSchema();
const [{ server_version: postgres }] = await execute('SHOW server_version');
console.log(`Node ${process.version}, PostgreSQL ${postgres}, ${cpus().length} cores of ${cpus()[0].model}`);
if (!values.only || values.only === 'compare')
  await compare({ ...values, rounds: Number(values.rounds), seconds: Number(values.seconds) });
if (!values.only || values.only === 'scale') await scale();
if (values.only === 'fast-paths') await fastPathGains(values.paths?.split(','));
