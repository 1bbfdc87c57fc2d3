import { startPantry } from '../browsable/mixins.js';
import { launch, openTab } from './browser.js';

let browser, pantry, tab, page;
const labels = async () => (await pantry.http.get('/jars/')).body.map(({ id, label }) => `${id} ${label}`);

beforeAll(async () => (browser = await launch()));
beforeEach(async () => {
  pantry = await startPantry();
  tab = await openTab(browser, pantry.url);
  page = tab.page;
});
afterEach(async () => {
  await tab?.close();
  await pantry?.close();
});
afterAll(() => browser?.close());

test('nested rows are edited by their keys, and added', async () => {
  await page.goto('/shelves/1/');
  await page.getByLabel('Label').nth(1).fill('Date');
  await page.getByRole('button', { name: 'Add to Jars' }).click();
  await page.keyboard.type('Quince');
  await page.keyboard.press('Enter');
  await page.getByText('Saved.').waitFor();
  expect([await labels(), tab.problems]).toEqual([['1 Plum', '2 Date', '3 Pear', '4 Quince'], []]);
});

test('a save goes through with the page’s ETag, until someone else has written', async () => {
  await page.goto('/jars/1/');
  await page.getByLabel('Label').fill('Mine');
  await page.keyboard.press('Enter');
  await page.getByText('Saved.').waitFor();
  await pantry.http.patch('/jars/1/').send({ label: 'Theirs' }).expect(200);
  await page.getByLabel('Label').fill('Mine again');
  await page.keyboard.press('Enter');
  await page.locator('#edit-form').getByText('412 Precondition Failed').waitFor();
  await page.locator('#edit-form').getByText('Reload the page').waitFor();
  expect((await labels())[0]).toBe('1 Theirs');
});

test('several rows are deleted at once, and one is restored', async () => {
  await page.goto('/jars/');
  await page.locator('#many-content').fill('[1, 3]');
  await tab.check('several');
  await page.getByRole('button', { name: 'Delete' }).click();
  expect(await page.getByRole('dialog').getByRole('listitem').allInnerTexts()).toEqual(['1 · Plum', '3 · Pear']);
  await tab.check('delete-several');
  await page.getByRole('dialog').getByRole('button', { name: 'Delete' }).click();
  await page.getByText('Deleted.').waitFor();
  expect(await labels()).toEqual(['2 Fig']);

  await page.getByRole('link', { name: 'Deleted' }).click();
  await page.getByRole('tab', { name: 'Table' }).click();
  await page.getByRole('link', { name: '3', exact: true }).click();
  await page.getByRole('link', { name: 'Restore' }).click();
  await tab.check('action');
  await page.getByRole('button', { name: 'Restore' }).click();
  await page.getByText('Done.').waitFor();
  expect(await labels()).toEqual(['2 Fig', '3 Pear']);
});
