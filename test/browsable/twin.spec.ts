import { join } from 'node:path';
import { readCases, reset, send } from '../conformance/compare.mjs';
import { createTwin } from '../conformance/twin/app.js';
import { BROWSER } from './html.js';

const FILES = ['core', 'access', 'fields', 'serializers', 'lists', 'options'];

const complaints = [];
let app, url;

beforeAll(async () => {
  const note = (message) => void complaints.push(String(message));
  app = await createTwin({ logger: { log() {}, warn: note, error: note } });
  await app.listen(0, '127.0.0.1');
  url = await app.getUrl();
});
afterAll(() => app?.close());

test.each(FILES)(
  'each request of %s.jsonl, sent by a browser, gets its status on a whole page',
  async (file) => {
    const differences = [];
    let pages = 0;
    complaints.length = 0;
    for (const { steps, writes } of readCases(join(import.meta.dirname, '../conformance/cases', `${file}.jsonl`))) {
      if (steps.some(({ headers }) => headers?.Accept)) continue;
      for (const step of steps) {
        const { status, headers } = await send(url, { ...step, headers: { ...step.headers, ...BROWSER } });
        const shown = headers['x-browsable-api-status'];
        if (shown) pages++;
        if (Number(shown ?? status) !== step.expect.status) differences.push(`${step.method} ${step.path}: ${status}`);
      }
      if (writes) await reset(url);
    }
    expect({ differences, complaints }).toEqual({ differences: [], complaints: [] });
    expect(pages).toBeGreaterThan(10);
  },
  180_000,
);
