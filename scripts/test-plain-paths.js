// Runs the conformance and write suites again with every fast path off, on SQLite and on PostgreSQL.
import { jest } from './jest.js';

if (!process.env.POSTGRES_URL) {
  console.error('Set POSTGRES_URL. CONTRIBUTING.md says how to start the servers.');
  process.exit(1);
}

const SPECS = [
  'test/conformance/',
  'test/data/',
  'test/extras/bulk.spec',
  'test/orm/writes.spec',
  'test/scopes/row-scopes.spec',
  'test/serializers/model/(nested-writes|writes).spec',
];
const results = ['sqlite', 'postgres'].map((database) =>
  jest([...process.argv.slice(2), '--', ...SPECS], { TEST_DATABASE: database, NESTJS_DRF_FAST_PATHS_OFF: 'all' }),
);
process.exitCode = results.includes(false) ? 1 : 0;
