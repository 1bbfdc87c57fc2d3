import { jest } from '@jest/globals';
import { Controller, Logger, UseGuards } from '@nestjs/common';
import { APIView, hashTokenKey, obtainAuthToken, path, QuerySet, TokenAuthentication } from 'nestjs-drf';
import { startApp } from '../support/app.js';
import { addUsers, entities, PASSWORD, settings, Token, User, WhoView } from './accounts.js';

const KEY = '9944b09199c62bcf9418ad846dd0e4bbdfc6ee4b';
/** Tables hold such values, so every release must read them. */
const HASH_OF_KEY = 'sha256 XMHpETu6pwQMTg--gOpqp0PjSt04DFlqv';

let app;
afterEach(() => app?.close());

async function start(more, controllers = [path('token/', obtainAuthToken), path('who/', WhoView)]) {
  app = await startApp({ controllers, entities, settings: { ...settings, ...more } });
  await addUsers(app.dataSource);
}

const startWithTokens = (more) => start({ defaultAuthenticationClasses: [TokenAuthentication], ...more });
const who = (key) => app.http.get('/who/').set('Authorization', `Token ${key}`);
const signIn = async () => (await app.http.post('/token/').send({ username: 'ada', password: PASSWORD })).body.token;
const storedKeys = async () => (await QuerySet.of(Token).toArray()).map(({ key }) => key);

test('under hashTokens a plain row stays valid, and no key is stored from then on', async () => {
  await startWithTokens({ hashTokens: true });
  await QuerySet.of(Token).create({ key: KEY, user: 1 });
  await who(KEY).expect(200, /ada/);
  expect(await signIn()).toBe(KEY);
  expect(await storedKeys()).toEqual([HASH_OF_KEY]);
  await who(KEY).expect(200, /ada/);
  await who(HASH_OF_KEY).expect(401);
  await who(HASH_OF_KEY.split(' ')[1]).expect(401);

  const next = await signIn();
  expect(await storedKeys()).toEqual([hashTokenKey(next)]);
  await who(next).expect(200, /ada/);
  await who(KEY).expect(401);

  await QuerySet.of(Token).delete();
  const first = await signIn();
  expect([first.length, await storedKeys()]).toEqual([40, [hashTokenKey(first)]]);
});

test('a hashed row stays valid without the setting, and its hash is never given out', async () => {
  await startWithTokens({});
  await QuerySet.of(Token).create({ key: HASH_OF_KEY, user: 1 });
  await who(KEY).expect(200, /ada/);
  const key = await signIn();
  expect([key, await storedKeys()]).toEqual([expect.stringMatching(/^[\da-f]{40}$/), [key]]);
});

test('under tokenLifetime an old token is refused, and a sign-in replaces it', async () => {
  await startWithTokens({ tokenLifetime: 3600 });
  await QuerySet.of(Token).create({ key: KEY, user: 1, created: new Date(Date.now() - 3_000_000) });
  await who(KEY).expect(200);
  expect(await signIn()).toBe(KEY);
  await QuerySet.of(Token).update({ created: new Date(Date.now() - 3_700_000) });
  await who(KEY).expect(401, { detail: 'Token has expired.' });
  await who(await signIn()).expect(200, /ada/);
  await who(KEY).expect(401, { detail: 'Invalid token.' });
});

test("requestUserClaim turns a guard's claims into the user", async () => {
  class ClaimsGuard {
    canActivate(context) {
      const request = context.switchToHttp().getRequest();
      request.user = JSON.parse(request.headers['x-claims']);
      return true;
    }
  }
  @Controller('me')
  @UseGuards(ClaimsGuard)
  class MeView extends APIView {
    get({ user, auth, raw }) {
      return { name: user instanceof User && user.username, auth, guards: raw.user };
    }
  }
  await start({ requestUserClaim: 'userId' }, [MeView]);
  const ask = (claims) => app.http.get('/me').set('X-Claims', JSON.stringify(claims));
  await ask({ userId: 2 }).expect(200, { name: 'bob', auth: { userId: 2 }, guards: { userId: 2 } });
  const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
  for (const claims of [{ userId: 3 }, { userId: 99 }, { userId: {} }, { id: 1 }, { id: 2 }]) {
    await ask(claims).expect(403, { detail: 'User inactive or deleted.' });
  }
  expect(warn.mock.calls).toEqual([[expect.stringContaining(`'userId', but a guard gave only ["id"]`)]]);
  warn.mockRestore();
});
