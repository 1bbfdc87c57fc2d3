import { compose, ConditionalRequestMixin, DefaultRouter, include, IsAuthenticated } from 'nestjs-drf';
import { PASSWORD, Product, ProductViewSet, startShop } from '../browsable/shop.js';
import { createDatabase } from '../support/database.js';
import { launch, openTab, signIn } from './browser.js';

class Stock extends compose(ProductViewSet, ConditionalRequestMixin) {
  override permissionClasses = [IsAuthenticated];
  override filtersetFields = { price: ['lt'], tags: ['exact'] };
}

/** Counts the pages that the back/forward cache brings back. */
const COUNT_RESTORED = `addEventListener('pageshow', ({ persisted }) => {
  if (persisted) localStorage.restored = Number(localStorage.restored ?? 0) + 1;
})`;

describe.each([
  { name: 'a session', backForwardCache: false, adapter: 'express', database: 'sqlite' },
  { name: 'a session and the back/forward cache', backForwardCache: true, adapter: 'express', database: 'sqlite' },
  { name: 'a token, on Fastify and PostgreSQL', backForwardCache: true, adapter: 'fastify', database: 'postgres' },
])('Back and Forward with $name', ({ backForwardCache, adapter, database }) => {
  const hasSession = adapter === 'express';
  let browser, db, shop, tab, page;

  // A page from the cache fires no event that Playwright waits for, so each step asks the page until it agrees.
  async function until(expression, expected) {
    const read = () => page.evaluate(expression).then(JSON.stringify, () => undefined);
    for (const end = Date.now() + 10_000; Date.now() < end && (await read()) !== JSON.stringify(expected);) {
      await new Promise((resolve) => setTimeout(resolve, 40));
    }
    expect(await read()).toBe(JSON.stringify(expected));
  }
  const settled = (url) =>
    until(
      `[location.pathname + location.search, document.body.dataset.url, document.body.className, document.readyState]`,
      [url, url, '', 'complete'],
    );
  const shows = (text, expected = true) => until(`document.body.innerText.includes(${JSON.stringify(text)})`, expected);
  const step = (steps) => page.evaluate(`void setTimeout(() => history.go(${steps}))`);
  async function go(steps, url) {
    await step(steps);
    await settled(url);
  }
  async function follow(name, url) {
    await page.getByRole('link', { name, exact: true }).click();
    await settled(url);
  }
  async function open(url) {
    await page.goto(url);
    await page.locator('.user').waitFor();
  }
  const press = (name) => page.getByRole('button', { name }).last().click();
  const stored = (id) => shop.dataSource.manager.findOneBy(Product, { id });
  const CONTROLS = `[...new FormData(document.querySelector('[data-filters]'))].filter(([, value]) => value).join(' ')`;

  beforeAll(async () => {
    [browser, db] = await Promise.all([launch({ backForwardCache }), createDatabase(database)]);
    const controllers = include('shop', new DefaultRouter().register('stock', Stock, 'stock').urls);
    shop = await startShop({ adapter, controllers, typeorm: db.options });
    tab = await openTab(browser, shop.url);
    page = tab.page;
    await page.addInitScript(COUNT_RESTORED);
    await page.goto(hasSession ? '/api-auth/login/?next=/shop/' : '/shop/');
    if (hasSession) {
      await signIn(page, 'ada', PASSWORD);
    } else {
      await press('Use a token');
      await page.getByLabel('Token').fill(await shop.tokenOf('ada'));
      await page.keyboard.press('Enter');
    }
    await page.locator('.user').waitFor();
  });
  afterEach(() => expect(tab.problems.splice(0).filter((problem) => !/status of 40[34]/.test(problem))).toEqual([]));
  afterAll(async () => {
    await browser?.close();
    await shop?.close();
    await db?.drop();
  });

  test('after filtering, the controls say what the URL says', async () => {
    const filtered = '/shop/stock/?ordering=-price&price__lt=3&tags=1';
    await open('/shop/stock/');
    await page.getByLabel('Ordering').selectOption('-price');
    await page.locator('summary').click();
    await page.locator('[name=price__lt]').fill('3');
    await page.getByRole('search').getByLabel('Tags').selectOption({ label: 'tools' });
    await press('Apply');
    await settled(filtered);
    await page.getByRole('searchbox').fill('never sent');

    await go(-1, '/shop/stock/');
    await until(CONTROLS, '');
    await shows('12 results');
    await go(1, filtered);
    await until(CONTROLS, 'ordering,-price price__lt,3 tags,1');
    await shows('2 results');
    await until('Boolean(localStorage.restored)', backForwardCache && hasSession);
  });

  test('raw text that was left unsent does not undo another client’s change', async () => {
    await open('/shop/stock/1/');
    await page.getByRole('tab', { name: 'Raw' }).click();
    const content = page.locator('#edit-content');
    await content.fill((await content.inputValue()).replace('Spade 1', 'Unsent'));
    await follow('Stock List', '/shop/stock/');
    await shop.dataSource.manager.update(Product, 1, { price: '77.00' });

    await go(-1, '/shop/stock/1/');
    await until(`JSON.parse(document.querySelector('#edit-content').value).price`, '77.00');
    await press('Save');
    await shows('Saved.');
    expect([Number((await stored(1)).price), (await stored(1)).name]).toEqual([77, 'Spade 1']);
    await page.getByRole('tab', { name: 'Form' }).click();
  });

  test('after an edit, the list and the form have the new value, and no notice', async () => {
    await open('/shop/stock/');
    await page.getByRole('tab', { name: 'Table' }).click();
    await follow('2', '/shop/stock/2/');
    await page.getByLabel('Name').fill('Shovel');
    await press('Save');
    await shows('Saved.');

    await go(-1, '/shop/stock/');
    await shows('Shovel');
    await go(1, '/shop/stock/2/');
    await until(`document.querySelector('[name=name]').value`, 'Shovel');
    await shows('Saved.', false);
  });

  test('after creating and deleting, the list has the rows that there are', async () => {
    await open('/shop/stock/');
    await page.getByLabel('Name').fill('Hoe');
    await page.locator('#post-form [name=price]').fill('3');
    await press('Create');
    await follow('Open it', '/shop/stock/13/');
    await go(-1, '/shop/stock/');
    await shows('13 results');
    await until(`document.querySelector('[name=name]').value`, '');

    await go(1, '/shop/stock/13/');
    await page.locator('.toolbar').getByRole('button', { name: 'Delete' }).click();
    await press('Delete');
    await shows('Deleted.');
    await go(-1, '/shop/stock/');
    await shows('12 results');
    await go(1, '/shop/stock/13/');
    await shows('404 Not Found');
  });

  test('after an action, the object shows what it did', async () => {
    await open('/shop/stock/3/');
    await follow('Sell out', '/shop/stock/3/sell_out/');
    await press('Sell out');
    await shows('Done.');
    await go(-1, '/shop/stock/3/');
    await shows('"inStock": false');
    await go(1, '/shop/stock/3/sell_out/');
    await shows('Nothing has been sent yet.');
  });

  test('after signing out, no page or data of the user’s is left', async () => {
    await open('/shop/stock/4/');
    // A tab that holds a token downloads data, and does not show it.
    if (hasSession) await page.goto('/shop/stock/4/?format=json');
    const placeOfData = await page.evaluate('history.length');
    await open('/shop/');
    await press('Sign out');
    await shows('Use a token');

    if (hasSession) {
      await step(placeOfData - (await page.evaluate('history.length')));
      await until('location.search', '?format=json');
      await shows('Authentication credentials were not provided.');
    }
    await go(-1, '/shop/stock/4/');
    await shows('403 Forbidden');
    await shows('Spade', false);
  });
});
