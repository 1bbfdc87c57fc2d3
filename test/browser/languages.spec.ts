import { startShop } from '../browsable/shop.js';
import { launch, openTab } from './browser.js';

let browser, shop;

beforeAll(async () => {
  const settings = { languages: ['en', 'de', 'ja'], languageResolver: ({ user }) => user && 'de' };
  [browser, shop] = await Promise.all([launch(), startShop({ settings })]);
});
afterAll(async () => {
  await browser?.close();
  await shop?.close();
});

test("a page and its script follow the browser's language, and then that of the user who signs in", async () => {
  const { page, check } = await openTab(browser, shop.url, 'phone', { locale: 'ja-JP' });
  const language = () => page.locator('html').getAttribute('lang');
  await page.goto('/by-token/');
  expect(await language()).toBe('ja');
  await page.locator('[data-opens="sign-in-dialog"]').click();
  await page.locator('#token-tab').click();
  await page.locator('#sign-in-token').fill('wrong');
  await page.keyboard.press('Enter');
  await page.getByText('この認証情報は受け付けられませんでした。').waitFor();

  await page.locator('#sign-in-token').fill(await shop.tokenOf('ada'));
  await page.keyboard.press('Enter');
  await page.getByRole('button', { name: 'Abmelden' }).waitFor();
  expect(await language()).toBe('de');
  await check('german');
  await page.context().setOffline(true);
  await page.getByRole('button', { name: 'OPTIONS' }).click();
  await page.getByText('Der Server ist nicht erreichbar.').waitFor();
});
