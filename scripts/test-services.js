// Runs every spec that can reach a database on PostgreSQL and on MariaDB, then the specs in test/services/.
// Each database is tried with the process in another zone, since the drivers convert dates.
import { jest } from './jest.js';

const missing = ['POSTGRES_URL', 'MYSQL_URL', 'REDIS_URL'].filter((variable) => !process.env[variable]);
if (missing.length > 0) {
  console.error(`Set ${missing.join(', ')}. CONTRIBUTING.md says how to start the servers.`);
  process.exit(1);
}

const args = process.argv.slice(2);
const usingDatabase = ['--passWithNoTests=false', '--findRelatedTests', 'test/support/database.ts'];
const results = [
  jest([...args, ...usingDatabase], { TEST_DATABASE: 'postgres', TZ: 'Etc/GMT+8' }),
  jest([...args, ...usingDatabase], { TEST_DATABASE: 'mariadb', TZ: 'Pacific/Kiritimati' }),
  jest([...args, '--testPathIgnorePatterns=none', '--', 'test/services/']),
];
process.exitCode = results.includes(false) ? 1 : 0;
