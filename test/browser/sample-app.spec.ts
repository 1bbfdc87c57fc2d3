import { join } from 'node:path';
import { createApp } from '../../sample-app/app.js';
import { PASSWORD } from '../../sample-app/seed.js';
import { launch, openTab, signIn } from './browser.js';

let browser, app, tab, page;

beforeAll(async () => {
  [browser, app] = await Promise.all([launch(), createApp({ passwordIterations: 1000 })]);
  await app.listen(0, '127.0.0.1');
  tab = await openTab(browser, await app.getUrl(), 'light', { viewport: { width: 1440, height: 1060 } });
  page = tab.page;
  await page.goto('/api/books/');
  await page.getByRole('link', { name: 'Sign in' }).click();
  await signIn(page, 'alice', PASSWORD);
  await page.waitForURL('**/api/books/');
});
afterEach(() => expect(tab.problems).toEqual([]));
afterAll(async () => {
  await browser?.close();
  await app?.close();
});

test('the sample app’s books have a table and a form', async () => {
  await page.getByRole('tab', { name: 'Table' }).click();
  expect(await page.locator('tbody tr').count()).toBe(10);
  // The picture in the README.
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, 'browsable-api.png') });
  await tab.check('books');
});

test('each list under the root leads to its objects', async () => {
  const lists = await (await page.request.get('/api/')).json();
  for (const url of Object.values(lists)) {
    await page.goto(url);
    await page.locator('a.opens').first().click();
    await page.getByRole('heading', { name: /Instance$/ }).waitFor();
    expect(await page.locator('.status').innerText()).toBe('200 OK');
  }
});
