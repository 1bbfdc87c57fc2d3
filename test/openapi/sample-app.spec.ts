import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { start } from '../../sample-app/test/start.js';
import { checkAnswer, expectValidDocument, schemaChecker } from './document-checks.js';

test("the sample app's document is valid, complete, and true to its lists", async () => {
  const { as, close } = await start();
  const warn = jest.spyOn(Logger.prototype, 'warn');
  try {
    const client = await as('alice');
    const { body: document } = await client.get('/docs-json').expect(200);
    await expectValidDocument(document);
    expect(warn).not.toHaveBeenCalled();

    const check = schemaChecker(document);
    const lists = Object.entries(document.paths).filter(([path, { get }]) => get && !path.includes('{'));
    for (const [path, { get }] of lists) {
      expect([path, checkAnswer(check, get, await client.get(path).expect(200))]).toEqual([path, undefined]);
    }
    expect(lists.length).toBeGreaterThan(8);
  } finally {
    warn.mockRestore();
    await close();
  }
});
