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

const click = (name, role = 'link') => page.getByRole(role, { name, exact: typeof name === 'string' }).click();

test('a relation’s filter is a picker, which keeps every value', async () => {
  await page.goto('/api/books/?authors=1&authors=3');
  const filters = page.getByRole('search');
  expect(await filters.locator('[name=authors] :checked').allInnerTexts()).toEqual(['Writer Alpha', 'Poet Gamma']);
  await filters.getByLabel('Publisher').selectOption({ label: 'North Press' });
  await tab.check('filters');
  await click('Apply', 'button');
  await page.waitForURL('**/?publisher=1&authors=1&authors=3');

  await page.goto('/api/notes/');
  expect(await filters.locator('[name=workspace] option').allTextContents()).toEqual(['Any', 'Diary', 'Garden']);
});

test('a member is offered the book’s discount, and not its publishing', async () => {
  await page.goto('/api/books/1/');
  expect(await page.locator('.actions a').allInnerTexts()).toEqual(['Discount']);
  await click('Discount');
  await page.getByLabel('Percent').fill('50');
  expect(await page.locator('main').innerText()).not.toContain('405');
  await tab.check('discount');
  await click(/^Discount/, 'button');
  await page.locator('#response').getByText('"2.75"').waitFor();
});

test('a book’s CSV can still be had after a save', async () => {
  await page.goto('/api/books/1/');
  await click(/^Save/, 'button');
  await page.getByText('Saved.').waitFor();
  const download = page.waitForEvent('download');
  await click('CSV');
  expect((await download).suggestedFilename()).toBe('book-1.csv');
});

test('clicks lead to a workspace’s notes, to the deleted ones and to every view outside the router', async () => {
  await page.goto('/api/workspaces/');
  await page.locator('a.opens').first().click();
  await click('Notes');
  await page.getByRole('heading', { name: 'Workspace Note List' }).waitFor();
  await page.locator('a.opens').click();
  await click('Delete', 'button');
  await page.getByRole('dialog').getByRole('button', { name: 'Delete' }).click();
  await click(/^Back to/);
  await click('Deleted');
  await page.getByRole('heading', { name: 'Deleted' }).waitFor();
  await page.locator('a.opens').click();
  await click('Restore');
  await click(/^Restore/, 'button');
  await page.getByText('Done.').waitFor();
  // A deleted note's own page is a 404.
  expect(tab.problems.splice(0)).toEqual([expect.stringContaining('404')]);

  await page.goto('/api/');
  const others = await page.locator('.about a').allInnerTexts();
  expect(others).toHaveLength(9);
  for (const url of others) {
    expect([url, (await page.goto(url)).status()]).toEqual([url, 200]);
    if (url.includes('/token/')) await page.locator('#post-form').waitFor();
  }
});

test('an access token from /api/token/ signs a tab in', async () => {
  await page.goto('/api/books/');
  await click('Sign out', 'button');
  await click('Use a token', 'button');
  const answer = await page.request.post('/api/token/', { data: { username: 'bob', password: PASSWORD } });
  await page.getByLabel('Token').fill((await answer.json()).access);
  await page.keyboard.press('Enter');
  expect(await page.locator('.user').innerText()).toBe('bob');
  // It is first tried as the other kind of token.
  expect(tab.problems.splice(0)).toEqual([expect.stringContaining('401')]);
});
