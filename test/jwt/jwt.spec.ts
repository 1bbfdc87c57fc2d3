import { createHmac, generateKeyPairSync } from 'node:crypto';
import { createServer } from 'node:http';
import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { DocumentBuilder } from '@nestjs/swagger';
import { SignJWT } from 'jose';
import { path, QuerySet, RowScope } from 'nestjs-drf';
import {
  AccessToken,
  flushExpiredTokens,
  JWTAuthentication,
  JWTCookieAuthentication,
  RefreshToken,
  TokenBlacklistView,
  TokenObtainPairSerializer,
  TokenObtainPairView,
  TokenRefreshView,
} from 'nestjs-drf/jwt';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import supertest from 'supertest';
import { DataSource } from 'typeorm';
import { addUsers, Team, User } from '../authentication/accounts.js';
import { ADAPTERS } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { ADA, Blacklisted, claimsOf, Outstanding, SECRET, startJwtApp, tokenUrls } from './accounts.js';

const ROTATING = { signingKey: SECRET, rotateRefreshTokens: true, blacklistAfterRotation: true };
const pem = (key) => key.export({ type: key.type === 'public' ? 'spki' : 'pkcs8', format: 'pem' });
const pair = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const otherPair = generateKeyPairSync('ec', { namedCurve: 'P-256' });

let app;
afterEach(async () => {
  await app?.close();
  app = undefined;
  jest.restoreAllMocks();
});

const obtain = async (url = '/token/') => (await app.http.post(url).send(ADA).expect(200)).body;

test.each([false, true])('of parallel refreshes one wins, with atomicRequests %s', async (atomicRequests) => {
  app = await startJwtApp(ROTATING, { settings: { atomicRequests } });
  let { refresh } = await obtain();
  for (let round = 0; round < 3; round++) {
    const answers = await Promise.all(
      Array.from({ length: 8 }, () => app.http.post('/token/refresh/').send({ refresh })),
    );
    const [winner, ...losers] = answers.sort((one, other) => one.status - other.status);
    expect(losers.map(({ body }) => body)).toEqual(
      Array(7).fill({ detail: 'Token is blacklisted', code: 'token_not_valid' }),
    );
    await app.who(winner.body.access).expect(200);
    ({ refresh } = winner.body);
  }
  expect(await QuerySet.of(Outstanding).values('token', 'user')).toEqual(Array(4).fill({ token: '', user: 1 }));
  expect(await QuerySet.of(Blacklisted).count()).toBe(3);
});

test('flushExpiredTokens() keeps the entry of a token that would still pass', async () => {
  app = await startJwtApp({ ...ROTATING, leeway: 600 });
  const ada = await QuerySet.of(User).get({ username: 'ada' });
  const tokens = [];
  for (const age of [100, 100_000]) {
    const token = await RefreshToken.forUser(ada);
    token.renew().payload.exp = Math.floor(Date.now() / 1000) - age;
    expect([await token.blacklist(), await token.blacklist()]).toEqual([true, false]);
    tokens.push(await token.encode());
  }
  expect(await flushExpiredTokens()).toBe(1);
  await expect(RefreshToken.decode(tokens[0])).rejects.toThrow('Token is blacklisted');
});

test("a serializer of the app's adds claims and keys, and the hooks hear of each attempt", async () => {
  class WithRole extends TokenObtainPairSerializer {
    async getToken(user) {
      const token = await super.getToken(user);
      token.payload.role = 'editor';
      return token;
    }

    async validate(attrs) {
      return { ...(await super.validate(attrs)), name: this.user.username };
    }
  }
  const heard = [];
  const hooks = {
    onLoginSuccess: (user) => heard.push(user.username),
    onLoginFailed: (credentials) => heard.push(credentials),
    userAuthenticationRule: async (user) => user.username !== 'bob',
  };
  app = await startJwtApp(
    { signingKey: SECRET, userIdField: 'username', userIdClaim: 'sub', ...hooks },
    {
      controllers: [path('token/', TokenObtainPairView.asView({ serializerClass: WithRole }))],
      entities: [Team, User],
    },
  );
  const { access, name } = await obtain();
  expect([claimsOf(access), name]).toEqual([expect.objectContaining({ sub: 'ada', role: 'editor' }), 'ada']);
  await app.http
    .post('/token/')
    .send({ ...ADA, username: 'bob' })
    .expect(401);
  expect(heard).toEqual(['ada', { username: 'bob' }]);

  await app.who(access).expect(200);
  const token = await AccessToken.decode(access);
  token.payload.sub = 'ADA';
  await app.who(await token.encode()).expect(401);
  expect(() => `${token}`).toThrow('await token.encode()');
});

test('a claim that is no key finds no user', async () => {
  app = await startJwtApp({ signingKey: SECRET });
  const token = await AccessToken.decode((await obtain()).access);
  for (const id of ['1abc', '', null, { id: 1 }, [1], true, 1.5, '9'.repeat(30), 'a\0']) {
    token.payload.user_id = id;
    await app.who(await token.encode()).expect(401, { detail: 'User not found', code: 'user_not_found' });
  }
});

test('a key pair signs, and refuses other keys, audiences, issuers and algorithms', async () => {
  app = await startJwtApp({ algorithm: 'ES256', signingKey: pem(pair.privateKey), audience: 'shop', issuer: 'us' });
  const { access } = await obtain();
  await app.who(access).expect(200);
  const sign = (claims, key = pair.privateKey) =>
    new SignJWT({ ...claimsOf(access), ...claims }).setProtectedHeader({ alg: 'ES256' }).sign(key);
  await app.who(await sign({})).expect(200);
  const head = `${Buffer.from('{"alg":"HS256"}').toString('base64url')}.${access.split('.')[1]}`;
  const withPublicKeyAsSecret = `${head}.${createHmac('sha256', pem(pair.publicKey)).update(head).digest('base64url')}`;
  const refused = [sign({}, otherPair.privateKey), sign({ aud: 'x' }), sign({ aud: undefined }), sign({ iss: 'x' })];
  for (const token of [...(await Promise.all(refused)), withPublicKeyAsSecret]) await app.who(token).expect(401);
});

test("an identity provider's tokens are checked with the keys at its address", async () => {
  const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
  let [isUp, fetches] = [false, 0];
  const provider = createServer((_request, response) => {
    fetches++;
    response.writeHead(isUp ? 200 : 503, { Connection: 'close' });
    response.end(JSON.stringify({ keys: [{ ...pair.publicKey.export({ format: 'jwk' }), kid: 'one' }] }));
  });
  await new Promise((resolve) => provider.listen(0, '127.0.0.1', resolve));
  try {
    const jwkUrl = `http://127.0.0.1:${provider.address().port}/keys`;
    const claims = { userIdField: 'username', userIdClaim: 'sub', tokenTypeClaim: null, jtiClaim: null };
    app = await startJwtApp({ algorithm: 'ES256', jwkUrl, ...claims }, { controllers: [], entities: [Team, User] });
    const sign = (kid, key) =>
      new SignJWT({ sub: 'bob' }).setExpirationTime('1m').setProtectedHeader({ alg: 'ES256', kid }).sign(key);
    await app.who(await sign('one', pair.privateKey)).expect(401);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('cannot be read'));
    isUp = true;
    await app.who(await sign('one', pair.privateKey)).expect(200, { user: 'bob' });
    await app.who(await sign('one', otherPair.privateKey)).expect(401);
    await app.who(await sign('two', otherPair.privateKey)).expect(401);
    expect(fetches).toBe(2);
  } finally {
    provider.close();
  }
});

test.each(ADAPTERS)('cookies keep the tokens from scripts, and writes need a CSRF token, on %s', async (adapter) => {
  const useCookies = true;
  app = await startJwtApp(ROTATING, {
    adapter,
    settings: { defaultAuthenticationClasses: [JWTAuthentication, JWTCookieAuthentication] },
    controllers: [
      ...tokenUrls(),
      path('in/', TokenObtainPairView.asView({ useCookies })),
      path('again/', TokenRefreshView.asView({ useCookies })),
      path('out/', TokenBlacklistView.asView({ useCookies })),
    ],
  });
  const browser = supertest.agent(app.url);
  await browser.post('/again/').expect(401);
  await browser.post('/in/').set('Origin', 'https://other.example').send(ADA).expect(403);
  const signedIn = await browser.post('/in/').set('Origin', app.url).send(ADA).expect(200);
  expect(Object.keys(signedIn.body)).toEqual(['csrfToken']);
  expect(signedIn.headers['set-cookie'].slice(0, 2)).toEqual([
    expect.stringMatching(/^access_token=eyJ[^;]+; Max-Age=300; Path=\/; HttpOnly; SameSite=Lax$/),
    expect.stringMatching(/^refresh_token=eyJ[^;]+; Max-Age=86400; Path=\/; HttpOnly; SameSite=Lax$/),
  ]);
  const post = (url) => browser.post(url).set('X-CSRFToken', signedIn.body.csrfToken);
  await browser.get('/who/').expect(200, { user: 'ada' });
  for (const url of ['/who/', '/again/', '/out/']) await browser.post(url).expect(403, /CSRF token missing/);
  await post('/who/').expect(200);

  const refreshed = await post('/again/').expect(200);
  expect(Object.keys(refreshed.body)).toEqual(['csrfToken']);
  await post('/out/').expect(200);
  await browser.get('/who/').expect(401);
  for (const { headers } of [signedIn, refreshed]) {
    const refresh = /=([^;]+)/.exec(headers['set-cookie'][1])[1];
    await app.http
      .post('/token/refresh/')
      .send({ refresh })
      .expect(401, /blacklisted/);
  }
  const cleared = await post('/out/').set('Cookie', 'refresh_token=dead').expect(200);
  expect(cleared.headers['set-cookie']).toHaveLength(2);
});

test('a token is valid only in its own tenant, and a row scope does not hide its user', async () => {
  class NoUsers extends RowScope {
    entity = User;

    filterQueryset(_request, rows) {
      return rows.none();
    }
  }
  const database = await createDatabase();
  const entities = [Team, User, Outstanding, Blacklisted];
  const other = await new DataSource({ ...database.options, entities, synchronize: true }).initialize();
  try {
    await addUsers(other);
    const tenantResolver = { resolveTenant: ({ queryParams }) => (queryParams.has('other') ? other : 'default') };
    app = await startJwtApp(ROTATING, { settings: { tenantResolver, rowScopes: [NoUsers] } });
    const { access, refresh } = await obtain('/token/?other');
    await app.who(access).query('other').expect(200);
    await app.who(access).expect(401);
    await app.http.post('/token/refresh/').send({ refresh }).expect(401);
    const renewed = await app.http.post('/token/refresh/?other').send({ refresh }).expect(200);
    await app.who(renewed.body.access).query('other').expect(200);
    expect([await other.manager.count(Blacklisted), await app.dataSource.manager.count(Outstanding)]).toEqual([1, 0]);
  } finally {
    await other.destroy();
    await database.drop();
  }
});

test('OpenAPI describes the views and the scheme', async () => {
  app = await startJwtApp(ROTATING);
  const { paths, components } = createOpenApiDocument(app.app, new DocumentBuilder().build());
  const answerOf = (url) => paths[url].post.responses[200].content['application/json'].schema.required;
  expect([answerOf('/token/'), answerOf('/token/refresh/')]).toEqual([
    ['refresh', 'access'],
    ['access', 'refresh'],
  ]);
  expect(components.schemas.TokenObtainPairRequest.required).toEqual(['username', 'password']);
  expect(components.securitySchemes.jwtAuth).toEqual({ type: 'http', scheme: 'bearer', bearerFormat: 'JWT' });
});

test('OpenAPI tells a client with cookies to send the CSRF token', async () => {
  const views = { login: TokenObtainPairView, refresh: TokenRefreshView, logout: TokenBlacklistView };
  const controllers = Object.entries(views).map(([name, view]) => path(`${name}/`, view.asView({ useCookies: true })));
  app = await startJwtApp(ROTATING, { controllers });
  const { paths } = createOpenApiDocument(app.app, new DocumentBuilder().build());
  const header = expect.objectContaining({ name: 'X-CSRFToken', in: 'header', required: true });
  const described = Object.keys(views).map((name) => paths[`/${name}/`].post);
  expect(described.map(({ parameters }) => parameters)).toEqual([[], [header], [header]]);
  expect(described.map(({ responses }) => responses[403].description)).toEqual(Array(3).fill('Forbidden'));
});

test.each([
  [undefined, 'set signingKey to a long random secret. There is no default.'],
  [{ signingKey: '' }, 'There is no default.'],
  [{ signingKey: 'short' }, 'short enough to guess'],
  [{ SIGNING_KEY: SECRET }, 'Write signingKey.'],
  [{ signingKey: SECRET, algorithm: 'none' }, "the algorithm 'none' is unknown"],
  [{ signingKey: pem(pair.publicKey) }, 'does not go with the algorithm HS256'],
  [{ signingKey: SECRET, algorithm: 'RS256' }, 'signingKey is no private key for RS256'],
  [{ signingKey: pair.privateKey, algorithm: 'ES384' }, 'signingKey is no private key for ES384'],
  [{ signingKey: pair.privateKey, verifyingKey: otherPair.publicKey, algorithm: 'ES256' }, 'not one pair'],
  [{ verifyingKey: pair.publicKey, algorithm: 'ES256' }, 'set signingKey, since this app issues tokens'],
  [{ signingKey: SECRET, accessTokenLifetime: '5m' }, 'set accessTokenLifetime to a whole number of seconds'],
  [{ signingKey: SECRET, userIdField: 'uid' }, "User has no column 'uid'"],
  [{ signingKey: SECRET, updateLastLogin: true }, 'needs a lastLogin column in User'],
  [ROTATING, 'blacklistAfterRotation needs the blacklist'],
  [{ signingKey: SECRET }, 'TokenBlacklistView needs the blacklist'],
])('start-up refuses a mistake in the settings (%#)', async (simpleJwt, message) => {
  await expect(startJwtApp(simpleJwt, { entities: [Team, User], settings: { strictChecks: true } })).rejects.toThrow(
    message,
  );
});
