import { path } from 'nestjs-drf';
import { Maker, PASSWORD, Product, ProductViewSet, received, startShop } from '../browsable/shop.js';
import { launch, openTab, PIXEL, signIn } from './browser.js';

const byMaker = ProductViewSet.asView({ get: 'list', post: 'create' }, { filtersetFields: ['maker'] });

let browser, shop, tab, page;

beforeAll(async () => {
  [browser, shop] = await Promise.all([launch(), startShop({ controllers: [path('by-maker/', byMaker)] })]);
});
beforeEach(async () => {
  received.length = 0;
  tab = await openTab(browser, shop.url);
  page = tab.page;
});
afterEach(() => tab.close());
afterAll(async () => {
  await browser?.close();
  await shop?.close();
});

const field = (form, name) => page.locator(`#${form}-form [data-name="${name}"]`);

async function signInAs(username, next) {
  await page.goto(`/api-auth/login/?next=${next}`);
  await signIn(page, username, PASSWORD);
  await page.waitForURL(`**${next}`);
}

describe('a form with every kind of control', () => {
  const press = async (name) => {
    await page.getByRole('button', { name }).click();
    await page.locator('.notice').waitFor();
  };
  beforeEach(() => page.goto('/api/order/'));
  afterEach(() => expect(tab.problems).toEqual([]));

  test('gives back exactly what it was given, secrets and files aside', async () => {
    await tab.check('controls');
    await press('Replace');
    expect(received[0].data).toEqual({
      title: 'Spring stock',
      remark: null,
      urgent: true,
      due: '2024-03-01T10:20:30.120000Z',
      carrier: 2,
      payment: 'cash',
      flags: ['gift'],
      labels: ['a', 'b'],
      codes: { x: '1' },
      extra: { big: 12345678901234567890n },
      address: { street: 'Quay\r\nSide', floor: 2 },
      lines: [{ id: 7, maker: 1, quantity: 3 }],
    });
  });

  test('empties lists, choices and nested objects', async () => {
    await field('edit', 'urgent').getByRole('checkbox').uncheck();
    await field('edit', 'due').locator('input').fill('');
    await field('edit', 'flags').getByLabel('gift').uncheck();
    await field('edit', 'address').getByLabel('Address').uncheck();
    await field('edit', 'labels').getByRole('button', { name: 'Remove' }).first().click();
    await field('edit', 'lines').getByRole('button', { name: 'Remove' }).click();
    await press('Save');
    expect(received[0].data).toEqual({ urgent: false, due: null, flags: [], labels: ['b'], address: null, lines: [] });
  });

  test('shows errors inside added items, and sends the same values beside a file', async () => {
    await field('post', 'title').getByRole('textbox').fill('Autumn');
    await field('post', 'pin').locator('input').fill('1234');
    await field('post', 'due').locator('input').fill('2025-01-02T03:04:05');
    await field('post', 'codes').getByRole('textbox').fill('{"a": "b"}');
    await field('post', 'extra').getByRole('textbox').fill('[1, null');
    await field('post', 'invoice')
      .locator('input')
      .setInputFiles({ name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('x') });
    for (const [index, quantity] of ['2', '0'].entries()) {
      await field('post', 'lines').getByRole('button', { name: 'Add' }).click();
      await field('post', `lines[${index}].maker`).getByLabel('Maker').selectOption({ label: 'Acme' });
      await field('post', `lines[${index}].quantity`).getByLabel('Quantity').fill(quantity);
    }
    await page.getByRole('button', { name: 'Send' }).click();
    await field('post', 'extra').getByText('Value must be valid JSON.').waitFor();
    expect(received).toEqual([]);

    await field('post', 'extra').getByRole('textbox').fill('[1, null]');
    await page.getByRole('button', { name: 'Send' }).click();
    await field('post', 'lines[1].quantity').getByText('greater than or equal to 1').waitFor();
    expect(await page.locator('#post-form .errors p').count()).toBe(1);
    await tab.check('nested-error');

    await page.keyboard.press('ArrowUp');
    await press('Send');
    expect(received[0].type).toMatch(/^multipart/);
    expect(received[0].valid).not.toHaveProperty('insured');
    expect(received[0].valid).toMatchObject({
      title: 'Autumn',
      pin: '1234',
      urgent: false,
      due: new Date('2025-01-02T03:04:05Z'),
      codes: { a: 'b' },
      extra: [1, null],
      invoice: { name: 'a.txt' },
      lines: [
        { maker: { id: 1 }, quantity: 2 },
        { maker: { id: 1 }, quantity: 1 },
      ],
    });
  });

  test('refuses a change that an upload would lose', async () => {
    await field('edit', 'flags').getByLabel('gift').uncheck();
    await field('edit', 'invoice')
      .locator('input')
      .setInputFiles({ name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('x') });
    await page.getByRole('button', { name: 'Save' }).click();
    await field('edit', 'flags').getByText('This cannot be emptied in an upload.').waitFor();
    expect(received).toEqual([]);
  });

  test('sends raw content, and keeps it when it is refused', async () => {
    await page.locator('#edit-fields-tab').focus();
    await page.keyboard.press('ArrowRight');
    const content = page.locator('#edit-content');
    await content.fill('{"title": ');
    await page.getByRole('button', { name: 'Save' }).click();
    await page.locator('#edit-raw').getByText('JSON parse error').waitFor();
    expect(await content.inputValue()).toBe('{"title": ');
    await tab.check('raw');
    await content.fill('{"title": "Raw"}');
    await press('Save');
    expect(received[0]).toMatchObject({ method: 'PATCH', data: { title: 'Raw' } });
  });

  test('shows the answer to OPTIONS, also after a failure', async () => {
    await page.context().setOffline(true);
    await page.getByRole('button', { name: 'OPTIONS' }).click();
    await page.getByText('The server could not be reached.').waitFor();
    await page.context().setOffline(false);
    await page.getByRole('button', { name: 'OPTIONS' }).click();
    await page.locator('#response').getByText('"renders"').waitFor();
    expect(await page.locator('.notice').count()).toBe(0);
    tab.problems.splice(0).forEach((problem) => expect(problem).toContain('ERR_INTERNET_DISCONNECTED'));
  });
});

describe('credentials in a header', () => {
  const user = () => page.locator('.user').innerText();

  test('a password gets a token, which lasts through links, writes and a reload, until the user signs out', async () => {
    await page.goto('/by-token/');
    await page.getByRole('button', { name: 'Sign in' }).click();
    await signIn(page, 'bo', 'wrong');
    await page.getByText('These credentials were not accepted.').waitFor();
    await tab.check('token');
    await signIn(page, 'bo', PASSWORD);
    expect(await user()).toBe('bo');

    await page.getByRole('link', { name: 'Page 2' }).click();
    await page.getByText('"Spade 6"').waitFor();
    expect(page.url()).toBe(`${shop.url}/by-token/?page=2`);
    await page.goBack();
    await page.getByText('"Spade 2"').waitFor();
    await page.reload();
    expect(await user()).toBe('bo');

    const download = page.waitForEvent('download');
    await page.getByRole('link', { name: 'JSON' }).click();
    expect((await download).suggestedFilename()).toBe('by-token.json');

    await page.getByLabel('Name').fill('Hoe');
    await page.getByRole('spinbutton', { name: 'Price', exact: true }).fill('3');
    await page.keyboard.press('Enter');
    await page.getByText('Created.').waitFor();

    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.getByText('401 Unauthorized').waitFor();
    expect(await page.evaluate('sessionStorage.length')).toBe(0);
  });

  test('a token can be pasted where a session would do too', async () => {
    await page.goto('/api/products/');
    await page.getByRole('button', { name: 'Use a token' }).click();
    await page.getByLabel('Token').fill(`Token ${await shop.tokenOf('ada')}`);
    await page.keyboard.press('Enter');
    expect(await user()).toBe('ada');
    expect(tab.problems).toEqual([]);
  });

  test('Basic signs in and out', async () => {
    // The browser's own prompt, which a test cannot dismiss, is for a tab that has never held credentials.
    await page.context().addCookies([{ name: 'browsable_api', value: '1', url: shop.url }]);
    await page.goto('/by-basic/');
    await page.getByRole('button', { name: 'Sign in' }).click();
    await signIn(page, 'ada', 'wrong');
    await page.getByRole('dialog').getByText('Invalid username/password.').waitFor();
    await signIn(page, 'ada', PASSWORD);
    expect(await user()).toBe('ada');
    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.getByText('401 Unauthorized').waitFor();
  });
});

test('a write after the session has ended says why, and keeps the form', async () => {
  await signInAs('ada', '/api/products/2/');
  await page.getByLabel('Name').fill('Unsaved');
  await page.context().clearCookies();
  await page.getByRole('button', { name: 'Save' }).click();
  await page.locator('#edit-form').getByText('Authentication credentials were not provided.').waitFor();
  expect(await page.getByLabel('Name').inputValue()).toBe('Unsaved');
});

test('only the last outcome shows', async () => {
  const outcomes = () => page.locator('.notice strong, .status, .report strong, .errors p').allInnerTexts();
  async function save(price, awaited) {
    await field('edit', 'price').locator('input').fill(price);
    await page.keyboard.press('Enter');
    await page.getByText(awaited).first().waitFor();
    return outcomes();
  }
  await signInAs('ada', '/api/products/3/');
  expect(await save('4', 'Saved.')).toEqual(['Saved.', '200 OK']);
  const tooLow = 'Ensure this value is greater than or equal to 0.';
  expect(await save('-1', tooLow)).toEqual(['400 Bad Request', '400 Bad Request', tooLow]);
  await save('5', 'Saved.');
  await page.context().setOffline(true);
  expect(await save('6', 'could not be reached')).toEqual(['The server could not be reached.']);
  expect(await page.locator('#response').isVisible()).toBe(false);
});

test('a form can be sent after another tab has signed out and in, and says if that was as someone else', async () => {
  const other = await page.context().newPage();
  async function signInAgain(username) {
    await other.goto('/api/');
    await other.getByRole('button', { name: 'Sign out' }).click();
    await other.getByRole('link', { name: 'Sign in' }).waitFor();
    await other.goto('/api-auth/login/');
    await signIn(other, username, PASSWORD);
    await other.waitForURL('**/api/');
  }
  async function create(name, username) {
    await page.getByLabel('Name').fill(name);
    await field('post', 'price').locator('input').fill('1');
    await signInAgain(username);
    await page.getByRole('button', { name: 'Create' }).click();
  }
  const owners = async (name) =>
    (await shop.dataSource.manager.find(Product, { where: { name }, relations: { owner: true } })).map(
      ({ owner }) => owner.username,
    );

  await signInAs('ada', '/api/products/');
  await create('Kept', 'ada');
  await page.getByText('Created.').waitFor();
  await create('Handed over', 'bo');
  await page.getByText('Nothing was sent, since bo is now signed in.').waitFor();
  expect(await owners('Handed over')).toEqual([]);
  await page.getByRole('button', { name: 'Create' }).click();
  await page.getByText('Created.').waitFor();
  expect([await owners('Kept'), await owners('Handed over')]).toEqual([['ada'], ['bo']]);

  await signInAgain('ada');
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.getByRole('link', { name: 'Sign in' }).waitFor();
  expect(tab.problems).toEqual([]);
});

test('signing in and creating work without JavaScript', async () => {
  await tab.close();
  tab = await openTab(browser, shop.url, 'light', { javaScriptEnabled: false });
  page = tab.page;
  await signInAs('ada', '/api/products/');
  await page.getByLabel('Name').fill('Plain');
  await page.getByRole('button', { name: 'Create' }).click();
  await field('post', 'price').getByText('A valid number is required.').waitFor();
  await field('post', 'price').locator('input').fill('2');
  await page.getByRole('button', { name: 'Create' }).click();
  await page.getByText('Created.').waitFor();
  expect(await shop.dataSource.manager.findOneBy(Product, { name: 'Plain' })).toMatchObject({
    state: 'new',
    inStock: true,
  });
});

test('a picker finds a row that it does not list', async () => {
  const { manager } = shop.dataSource;
  for (let start = 0; start < 1200; start += 200) {
    await manager.insert(
      Maker,
      Array.from({ length: 200 }, (_, index) => ({ name: `Works <${start + index}>` })),
    );
  }
  await signInAs('ada', '/api/products/1/');
  await page.getByRole('searchbox', { name: 'Search Maker' }).fill('works <1199');
  await page.getByText('Matches: 1').waitFor();
  await tab.check('picker');
  await page.keyboard.press('Enter');
  await page.keyboard.press('End');
  await page.getByRole('button', { name: 'Save' }).click();
  await page.getByText('Saved.').waitFor();
  expect(await field('edit', 'maker').locator('option:checked').innerText()).toBe('Works <1199>');

  await page.goto('/by-maker/');
  await page.locator('summary').click();
  await page.getByRole('search').getByRole('searchbox', { name: 'Search Maker' }).fill('works <1199');
  await page.getByText('Matches: 1').waitFor();
  await page.keyboard.press('Enter');
  await page.keyboard.press('End');
  await page.getByRole('button', { name: 'Apply' }).click();
  await page.getByText('1 result').waitFor();
  expect(await page.getByRole('search').locator('[name=maker] :checked').innerText()).toBe('Works <1199>');
  expect(tab.problems).toEqual([]);
});

test('on Fastify too, a page uploads, removes the file and deletes', async () => {
  const other = await startShop({ adapter: 'fastify' });
  const photo = async () => (await other.dataSource.manager.findOneBy(Product, { id: 1 }))?.photo;
  try {
    await tab.close();
    tab = await openTab(browser, other.url);
    page = tab.page;
    await page.goto('/api/products/1/');
    await page.getByRole('button', { name: 'Use a token' }).click();
    await page.getByLabel('Token').fill(await other.tokenOf('ada'));
    await page.keyboard.press('Enter');
    await page.getByLabel('Photo').setInputFiles({ name: 'spade.png', mimeType: 'image/png', buffer: PIXEL });
    await page.getByRole('button', { name: 'Replace' }).click();
    await page.getByLabel('Remove the file').check();
    expect(await photo()).toContain('spade');
    await page.getByRole('button', { name: 'Save' }).click();
    await page.getByLabel('Remove the file').waitFor({ state: 'detached' });
    expect(await photo()).toBeNull();
    await page.getByRole('button', { name: 'Delete' }).click();
    await page.getByRole('dialog').getByRole('button', { name: 'Delete' }).click();
    await page.getByText('Deleted.').waitFor();
    expect([await photo(), tab.problems]).toEqual([undefined, []]);
  } finally {
    await other.close();
  }
});
