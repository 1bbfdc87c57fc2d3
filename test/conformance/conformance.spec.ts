import { randomUUID } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ADAPTERS } from '../support/app.js';
import { createDatabase, isMysql } from '../support/database.js';
import { readCases, reset, runCase } from './compare.mjs';

const folder = join(import.meta.dirname, 'cases');
const files = readdirSync(folder).filter((name) => name.endsWith('.jsonl'));

let database;
let createTwin;

beforeAll(async () => {
  database = await createDatabase();
  // The twin's entities choose their column types by the database, as they are imported.
  process.env.DATABASE_URL = database.url;
  // The twin of another spec must not use up or reset these throttles.
  process.env.REDIS_PREFIX = `test-${randomUUID()}:`;
  ({ createTwin } = await import('./twin/app.js'));
});

afterAll(() => database?.drop());

// What MySQL does differently has nothing to do with the adapter.
describe.each(isMysql ? ['express'] : ADAPTERS)('the twin on %s', (adapter) => {
  let app;
  let url;

  beforeAll(async () => {
    app = await createTwin({ adapter, logger: ['error'] });
    await app.listen(0, '127.0.0.1');
    url = await app.getUrl();
  });

  afterAll(() => app?.close());

  describe.each(files)('%s', (file) => {
    test.each(readCases(join(folder, file)).map((testCase) => [testCase.name, testCase]))('%s', async (_, testCase) => {
      const difference = await runCase(url, testCase);
      if (testCase.writes) await reset(url);
      expect(difference).toBeUndefined();
    });
  });
});
