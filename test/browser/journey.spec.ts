import { PASSWORD, Product, startShop } from '../browsable/shop.js';
import { launch, LOOKS, openTab, PIXEL, signIn } from './browser.js';

let browser;
beforeAll(async () => (browser = await launch()));
afterAll(() => browser?.close());

describe.each(Object.keys(LOOKS))('a user’s whole round, %s', (look) => {
  let shop, tab, page;
  const stored = (name) =>
    shop.dataSource.manager.findOne(Product, { where: { name }, relations: { maker: true, tags: true } });
  const names = () => page.locator('tbody td:nth-child(2)').allInnerTexts();

  beforeAll(async () => {
    shop = await startShop();
    tab = await openTab(browser, shop.url, look);
    page = tab.page;
  });
  afterEach(() => expect(tab.problems).toEqual([]));
  afterAll(async () => {
    await tab?.close();
    await shop?.close();
  });

  test('follows a link from the root, and has no form before signing in', async () => {
    const response = await page.goto('/api/');
    expect(response.headers()['content-security-policy']).toContain("script-src-attr 'none'");
    await tab.check('root');
    await page.getByRole('link', { name: `${shop.url}/api/products/` }).click();
    await page.getByRole('heading', { name: 'Product List' }).waitFor();
    expect(await page.getByRole('heading', { name: 'Create' }).count()).toBe(0);
  });

  test('signs in, after a wrong password', async () => {
    await page.getByRole('link', { name: 'Sign in' }).click();
    await signIn(page, 'ada', 'wrong');
    await page.getByText('Invalid username/password.').waitFor();
    await tab.check('sign-in');
    await signIn(page, 'ada', PASSWORD);
    await page.getByRole('heading', { name: 'Create' }).waitFor();
    expect(await page.locator('.user').innerText()).toBe('ada');
    await tab.check('list');
  });

  test('gets a validation error beside its field, and keeps the input and the file', async () => {
    await page.getByLabel('Name').fill('Rake <b>');
    await page.getByRole('spinbutton', { name: 'Price', exact: true }).fill('-1');
    await page.getByLabel('Maker').selectOption({ label: 'Bolt & Nut' });
    await page.getByLabel('garden').check();
    await page.getByLabel('Photo').setInputFiles({ name: 'rake.png', mimeType: 'image/png', buffer: PIXEL });
    await page.getByRole('button', { name: 'Create' }).click();
    await page.locator('[data-name=price]').getByText('Ensure this value is greater than or equal to 0.').waitFor();
    expect(await page.locator('.status').innerText()).toBe('400 Bad Request');
    expect(await page.locator(':focus').getAttribute('name')).toBe('price');
    expect(await page.getByLabel('Name').inputValue()).toBe('Rake <b>');
    expect(await stored('Rake <b>')).toBeNull();
    await tab.check('error');
  });

  test('creates it, with the upload', async () => {
    await page.keyboard.press('ControlOrMeta+a');
    await page.keyboard.type('19.90');
    await page.keyboard.press('Enter');
    await page.getByText('Created.').waitFor();
    const product = await stored('Rake <b>');
    expect(product).toMatchObject({
      state: 'new',
      inStock: true,
      notes: null,
      maker: { id: 2 },
      tags: [{ name: 'garden' }],
    });
    expect([Number(product.price), product.photo]).toEqual([19.9, expect.stringMatching(/rake.*\.png$/)]);
    await tab.check('created');
  });

  test('edits it, and sends only what has changed', async () => {
    await page.getByRole('link', { name: 'Open it' }).click();
    await page.getByLabel('Name').fill('Rake');
    await page.getByLabel('garden').uncheck();
    await tab.check('detail');
    const sent = page.waitForRequest((request) => request.method() === 'PATCH');
    await page.getByRole('button', { name: 'Save' }).click();
    expect((await sent).postData()).toBe('{"name":"Rake","tags":[]}');
    await page.getByText('Saved.').waitFor();
    expect(await stored('Rake')).toMatchObject({ tags: [], maker: { id: 2 }, photo: expect.stringContaining('rake') });
  });

  test('pages, filters, searches and sorts the table', async () => {
    await page.getByRole('link', { name: 'Back to Product List' }).click();
    await page.getByRole('tab', { name: 'Table' }).click();
    await page.getByRole('link', { name: 'Page 3' }).click();
    await page.waitForURL('**/?page=3');
    expect(await names()).toEqual(['Spade 11', 'Spade 12', 'Rake']);

    await page.getByRole('searchbox', { name: 'Search' }).fill('spade');
    await page.getByLabel('Ordering').selectOption('-price');
    await page.locator('summary').click();
    await page.getByRole('search').getByLabel('State').selectOption('used');
    await page.getByRole('button', { name: 'Apply' }).click();
    await page.waitForURL('**/?search=spade&ordering=-price&state=used');
    expect(await names()).toEqual(['Spade 12', 'Spade 8', 'Spade 4']);
    await tab.check('table');
  });

  test('deletes, but only once it is confirmed', async () => {
    await page.getByRole('link', { name: '12', exact: true }).click();
    await page.getByRole('button', { name: 'Delete' }).click();
    await tab.check('delete');
    await page.keyboard.press('Enter');
    await page.getByRole('dialog').waitFor({ state: 'hidden' });
    expect(await stored('Spade 12')).not.toBeNull();

    await page.getByRole('button', { name: 'Delete' }).click();
    await page.getByRole('dialog').getByRole('button', { name: 'Delete' }).click();
    await page.getByText('Deleted.').waitFor();
    expect(await page.locator('.status').innerText()).toBe('204 No Content');
    expect(await stored('Spade 12')).toBeNull();
  });

  test('signs out', async () => {
    await page.getByRole('link', { name: 'Back to Product List' }).click();
    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.getByRole('link', { name: 'Sign in' }).waitFor();
    expect(await page.getByRole('heading', { name: 'Create' }).count()).toBe(0);
  });
});
