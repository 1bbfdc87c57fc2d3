import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome'];

/** A PNG of one pixel. */
export const PIXEL = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
);

export const LOOKS = {
  light: { colorScheme: 'light', viewport: { width: 1360, height: 900 } },
  dark: { colorScheme: 'dark', viewport: { width: 1360, height: 900 } },
  phone: { colorScheme: 'light', viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true },
};

/** Playwright turns the back/forward cache off, though a user's browser has it. */
export function launch({ backForwardCache = false } = {}) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const found = NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  const executablePath = process.env.CHROMIUM_PATH || found;
  if (!executablePath) throw new Error('Put Chromium on the PATH, or set CHROMIUM_PATH, to run this test.');
  const cache = backForwardCache && {
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
    args: ['--enable-features=CacheControlNoStoreEnterBackForwardCache:level/restore-unless-cookie-change'],
  };
  return chromium.launch({ executablePath, ...cache });
}

/**
 * Opens a tab. `problems` gathers its console errors, its uncaught errors and any request that leaves the app.
 * `check(name)` runs axe, and saves a screenshot if SCREENSHOTS names a folder.
 */
export async function openTab(browser, baseURL, look = 'light', options = {}) {
  const context = await browser.newContext({ baseURL, ...LOOKS[look], ...options });
  const page = await context.newPage();
  const problems = [];
  page.setDefaultTimeout(10_000);
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(String(error)));
  page.on(
    'request',
    (request) => /^https?:/.test(request.url()) && !request.url().startsWith(baseURL) && problems.push(request.url()),
  );

  async function check(name) {
    if (process.env.SCREENSHOTS) {
      await mkdir(process.env.SCREENSHOTS, { recursive: true });
      await page.screenshot({
        path: join(process.env.SCREENSHOTS, `${look}-${name}.png`),
        fullPage: true,
        caret: 'initial',
      });
    }
    await page.evaluate(`window.axe || (() => { ${axe.source} })()`);
    const { violations } = await page.evaluate(`axe.run({ resultTypes: ['violations'], preload: false })`);
    const found = violations.map(
      ({ id, impact, nodes }) => `${name}: ${id} (${impact}) at ${nodes.map(({ target }) => target).join('; ')}`,
    );
    expect([...found]).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(page.viewportSize().width);
  }

  return { page, problems, check, close: () => context.close() };
}

export async function signIn(page, username, password) {
  await page.getByLabel('Username').fill(username);
  await page.getByLabel('Password', { exact: true }).fill(password);
  await page.keyboard.press('Enter');
}
