// Runs the specs that read and write dates with the process far west and far east of UTC.
import { jest } from './jest.js';

const ZONES = ['Etc/GMT+8', 'Pacific/Kiritimati'];
const SPECS = [
  'test/conformance/',
  'test/serializers/',
  'test/orm/',
  'test/columns/',
  'test/keys/datetime-keys',
  'test/keys/lookup-values',
  'test/filters/',
  'test/pagination/',
  'test/adoption/',
];

const results = ZONES.map((TZ) => jest([...process.argv.slice(2), '--', ...SPECS], { TZ }));
process.exitCode = results.includes(false) ? 1 : 0;
