import { decodeJwt, SignJWT } from 'jose';
import { CharField, IsAuthenticated, JSONParser, path, SessionAuthentication, TokenAuthentication } from 'nestjs-drf';
import {
  BlacklistedToken,
  JWTAuthentication,
  JWTCookieAuthentication,
  OutstandingToken,
  TokenBlacklistView,
  TokenObtainPairSerializer,
  TokenObtainPairView,
  TokenRefreshView,
} from 'nestjs-drf/jwt';
import { Entity } from 'typeorm';
import { PASSWORD, Product, ProductViewSet, startShop, User } from '../browsable/shop.js';
import { launch, openTab, signIn } from './browser.js';

const signingKey = 'a secret for these tests, of more than 32 bytes';

@Entity()
class Issued extends OutstandingToken(() => User) {}

@Entity()
class Ended extends BlacklistedToken(() => Issued) {}

function tokenViews(prefix, options = {}) {
  return [
    path(`${prefix}/`, TokenObtainPairView.asView(options)),
    path(`${prefix}/refresh/`, TokenRefreshView.asView(options)),
    path(`${prefix}/end/`, TokenBlacklistView.asView(options)),
  ];
}

function products(route, options) {
  return path(route, ProductViewSet.asView({ get: 'list', post: 'create' }, options));
}

/** The same token as it will be when its time is over. */
function expired(token) {
  const claims = { ...decodeJwt(token), exp: Math.floor(Date.now() / 1000) - 5 };
  return new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(signingKey));
}

let browser, shop, tab, page;

function serve(options) {
  beforeAll(async () => (shop = await startShop({ entities: [Issued, Ended], ...options })));
  afterAll(() => shop?.close());
}

beforeAll(async () => (browser = await launch()));
beforeEach(async () => {
  tab = await openTab(browser, shop.url);
  page = tab.page;
});
afterEach(async () => {
  await tab.close();
  // For a tab of bare JSON, the browser asks for an icon that is not there.
  expect(tab.problems.filter((problem) => !/status of 40[134]|INTERNET_DISCONNECTED/.test(problem))).toEqual([]);
});
afterAll(() => browser?.close());

const press = (name) => page.getByRole('button', { name }).first().click();
const sees = (text) => page.getByText(text).first().waitFor();
const user = () => page.locator('.user').innerText();
const ended = () => shop.dataSource.manager.count(Ended);

async function enter(url, username = 'ada') {
  if (url) await page.goto(url);
  await press('Sign in');
  await signIn(page, username, PASSWORD);
  expect(await user()).toBe(username);
}

async function fillProduct(name) {
  await page.getByLabel('Name', { exact: true }).fill(name);
  await page.locator('#post-form [name=price]').fill('3');
}

async function ownersOf(name) {
  const rows = await shop.dataSource.manager.find(Product, { where: { name }, relations: { owner: true } });
  return rows.map(({ owner }) => owner?.username);
}

async function endEveryRefreshToken() {
  const { manager } = shop.dataSource;
  await manager.clear(Ended);
  for (const token of await manager.find(Issued)) await manager.insert(Ended, { token, blacklistedAt: new Date() });
}

const simpleJwt = { signingKey, rotateRefreshTokens: true, blacklistAfterRotation: true };

describe('JWT in a header', () => {
  serve({
    controllers: [
      ...tokenViews('token'),
      products('mixed/', { authenticationClasses: [SessionAuthentication, TokenAuthentication, JWTAuthentication] }),
      products('no-challenge/', { authenticationClasses: [JWTAuthentication], getAuthenticateHeader: () => undefined }),
    ],
    settings: { simpleJwt, defaultAuthenticationClasses: [JWTAuthentication] },
  });

  async function expireAccess() {
    const credential = JSON.parse(await page.evaluate(`sessionStorage['browsable-api:credential']`));
    credential.value = `Bearer ${await expired(credential.value.split(' ')[1])}`;
    await page.evaluate(`sessionStorage['browsable-api:credential'] = ${JSON.stringify(JSON.stringify(credential))}`);
  }

  test('a password signs in, and signing out ends the refresh token', async () => {
    await page.goto('/api/products/');
    await press('Sign in');
    await signIn(page, 'ada', 'wrong');
    await sees('No active account found with the given credentials');
    await tab.check('jwt');
    await signIn(page, 'ada', PASSWORD);
    expect(await user()).toBe('ada');

    const before = await ended();
    await press('Sign out');
    await page.getByRole('button', { name: 'Sign in' }).waitFor();
    expect([await ended(), await page.evaluate('sessionStorage.length')]).toEqual([before + 1, 0]);
  });

  test('an expired access token is replaced for a link, a reload and a download', async () => {
    await enter('/api/products/');
    const before = await ended();
    await expireAccess();
    await page.getByRole('link', { name: 'Next' }).click();
    await sees('"Spade 6"');
    expect(await user()).toBe('ada');
    await expireAccess();
    await page.reload();
    expect(await user()).toBe('ada');
    await expireAccess();
    const download = page.waitForEvent('download');
    await page.getByRole('link', { name: 'JSON' }).click();
    expect((await download).suggestedFilename()).toBe('products.json');
    expect(await ended()).toBe(before + 3);
  });

  test.each(['/api/products/', '/no-challenge/'])('a write to %s with an expired token is done once', async (url) => {
    await enter(url);
    await fillProduct(url);
    await expireAccess();
    await press('Create');
    await sees('Created.');
    expect(await ownersOf(url)).toEqual(['ada']);
  });

  test('a refusal by a permission uses up no refresh token', async () => {
    await enter('/api/products/1/');
    const before = await ended();
    await shop.dataSource.manager.update(Product, 1, { owner: { id: 2 } });
    await press('Save');
    await sees('403 Forbidden');
    expect([await ended(), await user()]).toEqual([before, 'ada']);
  });

  test('when the refresh token has ended too, the input waits for the same user, and for no other', async () => {
    async function lapse(name) {
      await fillProduct(name);
      await Promise.all([expireAccess(), endEveryRefreshToken()]);
      await press('Create');
      await page.locator('#post-form').getByText('Given token not valid for any token type').waitFor();
    }
    await enter('/api/products/');
    await lapse('Patient');
    await enter();
    expect(await page.locator('main').innerText()).not.toContain('not valid');
    await press('Create');
    await sees('Created.');
    expect(await ownersOf('Patient')).toEqual(['ada']);

    await lapse('Private');
    await enter(undefined, 'bo');
    expect(await page.getByLabel('Name', { exact: true }).inputValue()).toBe('');
  });

  test('a pasted token may be of any kind that the view accepts', async () => {
    const { body } = await shop.http.post('/token/').send({ username: 'bo', password: PASSWORD });
    await page.goto('/mixed/');
    for (const token of [body.access, `bearer ${body.access}`, await shop.tokenOf('bo')]) {
      await press('Use a token');
      await sees('Authorization: Token/Bearer …');
      await page.getByLabel('Token').fill(token);
      await page.keyboard.press('Enter');
      expect(await user()).toBe('bo');
      await press('Sign out');
    }
  });
});

describe('JWT with an app’s own names', () => {
  class WithCode extends TokenObtainPairSerializer {
    @CharField({ writeOnly: true }) oneTimeCode!: string;
  }

  serve({
    controllers: [
      path('other/token/', TokenObtainPairView.asView({ permissionClasses: [IsAuthenticated] })),
      path('v/<version>/token/', TokenObtainPairView.asView({ serializerClass: WithCode })),
      products('v/<version>/products/', {}),
    ],
    settings: {
      usernameField: 'id',
      fieldNaming: 'snake_case',
      defaultParserClasses: [JSONParser],
      simpleJwt: { signingKey, authHeaderName: 'X-Auth', authHeaderTypes: ['JWT'] },
      defaultAuthenticationClasses: [JWTAuthentication],
    },
  });

  test('the form asks what the nearest token view does, and the token goes in the app’s header', async () => {
    await page.goto('/v/2/products/');
    await press('Sign in');
    const form = page.getByRole('tabpanel', { name: 'With a password' });
    expect(await form.locator('label').allInnerTexts()).toEqual(['Id', 'Password', 'One time code']);
    await form.getByLabel('Id').fill('2');
    await form.getByLabel('Password').fill(PASSWORD);
    await form.getByLabel('One time code').fill('4711');
    const sent = page.waitForRequest('**/v/2/token/');
    await page.keyboard.press('Enter');
    expect((await sent).postDataJSON()).toEqual({ id: '2', password: PASSWORD, one_time_code: '4711' });
    expect(await user()).toBe('2');
  });
});

describe('JWT in cookies, on Fastify', () => {
  serve({
    adapter: 'fastify',
    controllers: [
      ...tokenViews('token'),
      ...tokenViews('cookies', { useCookies: true }),
      products('open/', { permissionClasses: [] }),
      products('closed/', { permissionClasses: [IsAuthenticated] }),
    ],
    settings: { simpleJwt, defaultAuthenticationClasses: [JWTCookieAuthentication] },
  });

  const cookieNames = async () => (await page.context().cookies()).map(({ name }) => name).sort();

  /** What five minutes do: the browser drops the access cookie. */
  async function letTimePass() {
    await page.context().clearCookies({ name: 'access_token' });
    await page.evaluate('{ const { now } = Date; Date.now = () => now() + 300_000; }');
  }

  test('a password signs in, a write has its CSRF token, and signing out removes the cookies', async () => {
    await page.goto('/closed/');
    expect(await page.getByLabel('Token').count()).toBe(0);
    await enter();
    expect(await cookieNames()).toEqual(['access_token', 'csrftoken', 'refresh_token']);
    expect(await page.evaluate('sessionStorage.length')).toBe(0);
    expect(await page.content()).not.toContain('eyJ');
    await fillProduct('Baked');
    await press('Create');
    await sees('Created.');
    expect(await ownersOf('Baked')).toEqual(['ada']);

    await page.context().setOffline(true);
    await press('Sign out');
    await sees('The server could not be reached.');
    await page.context().setOffline(false);
    const before = await ended();
    await press('Sign out');
    await sees('401 Unauthorized');
    expect([await cookieNames(), await ended()]).toEqual([['csrftoken'], before + 1]);
  });

  test('an expired cookie is replaced for a write, a link and a new visit', async () => {
    await enter('/open/');
    const before = await ended();
    await fillProduct('Late');
    await letTimePass();
    await press('Create');
    await sees('Created.');
    expect(await ownersOf('Late')).toEqual(['ada']);

    await page.context().clearCookies({ name: 'access_token' });
    await page.goto('/closed/');
    expect(await user()).toBe('ada');

    await letTimePass();
    await page.getByRole('link', { name: 'JSON' }).click();
    await page.waitForURL('**/?format=json');
    await sees('Spade 1');
    expect(await ended()).toBe(before + 3);
  });

  test('when the refresh token has ended too, the input can be sent after signing in again', async () => {
    await enter('/closed/');
    await fillProduct('Kept');
    await Promise.all([letTimePass(), endEveryRefreshToken()]);
    await press('Create');
    await page.locator('#post-form').getByText('Authentication credentials were not provided.').waitFor();
    await enter();
    await press('Create');
    await sees('Created.');
    expect(await ownersOf('Kept')).toEqual(['ada']);
  });

  test('a form says so when another tab has signed in as someone else', async () => {
    await enter('/closed/');
    await fillProduct('Handed over');
    const first = page;
    page = await first.context().newPage();
    await page.goto('/closed/');
    await press('Sign out');
    await enter(undefined, 'bo');

    page = first;
    await press('Create');
    await sees('Nothing was sent, since bo is now signed in.');
    await press('Create');
    await sees('Created.');
    expect(await ownersOf('Handed over')).toEqual(['bo']);
  });
});
