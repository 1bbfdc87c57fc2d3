import session from 'express-session';
import {
  APIView,
  authenticate,
  DrfResponse,
  getCsrfToken,
  login,
  logout,
  makePassword,
  path,
  SessionAuthentication,
} from 'nestjs-drf';
import passport from 'passport';
import supertest from 'supertest';
import { startApp } from '../support/app.js';
import { addUsers, entities, PASSWORD, settings, User, WhoView } from './accounts.js';

const SECRET = 'abcdefghijklmnopqrstuvwxyzABCDEF';
/** As Django masked `SECRET`. */
const MASKED = '1h3SIlPQUZSBBUDBySP7LkNwC6Y8HHhJ1i5VMqVX282MN7RQO97q5F9T0voz9aLe';

class SessionView extends APIView {
  get(request) {
    const response = new DrfResponse();
    response.data = { token: getCsrfToken(request, response) };
    return response;
  }

  async post(request) {
    const response = new DrfResponse({});
    await login(request, await authenticate({ ...request.data, request }), response);
    return response;
  }

  async delete(request) {
    await logout(request);
    return {};
  }
}

const cookieIn = (response, name) =>
  response.headers['set-cookie']?.find((line) => line.startsWith(name))?.split(';')[0];

describe('sessions on express-session', () => {
  let server;
  let sessionCookie;

  async function signIn(username) {
    const agent = supertest.agent(server.url);
    const response = await agent.post('/session/').send({ username, password: PASSWORD });
    return { agent, response, token: cookieIn(response, 'csrftoken').split('=')[1] };
  }

  const write = (headers, cookie = `csrftoken=${SECRET}`) =>
    server.http.post('/who/').set({ Cookie: `${sessionCookie}; ${cookie}`, Host: 'api.example.com', ...headers });

  beforeAll(async () => {
    const passports = new passport.Passport();
    passports.serializeUser((user, done) => done(null, user.username));
    passports.deserializeUser((username, done) => done(null, { username }));
    server = await startApp({
      entities,
      settings: {
        ...settings,
        defaultAuthenticationClasses: [SessionAuthentication],
        csrfTrustedOrigins: ['https://*.example.org'],
        trustedProxies: ['loopback'],
      },
      controllers: [path('session', SessionView.asView()), path('who', WhoView.asView())],
      setup: (app) =>
        app
          .use(session({ secret: 'for-this-test-only', resave: false, saveUninitialized: true }))
          .use(passports.initialize())
          .use(passports.session())
          .use('/by-passport', (request, response) => request.login({ username: 'pat' }, () => response.end())),
    });
    await addUsers(server.dataSource);
    sessionCookie = cookieIn((await signIn('ada')).response, 'connect.sid');
  });

  afterAll(() => server.close());

  it('signs in, writes with the cookie as the token, and signs out', async () => {
    const { agent, token } = await signIn('ada');
    expect((await agent.get('/who/')).body).toEqual({ user: 'ada' });
    expect((await agent.post('/who/').set('X-CSRFToken', token).send({ note: 'a' })).body).toEqual({
      user: 'ada',
      note: 'a',
    });
    expect((await agent.delete('/session/')).status).toBe(403);
    await agent.delete('/session/').set('X-CSRFToken', token).expect(200);
    expect((await agent.get('/who/')).body).toEqual({ user: null });
  });

  it('gives a new session id at sign-in', async () => {
    const planted = cookieIn(await server.http.get('/who/'), 'connect.sid');
    await server.http
      .post('/session/')
      .set('Cookie', planted)
      .send({ username: 'ada', password: PASSWORD })
      .expect(200);
    expect((await server.http.get('/who/').set('Cookie', planted)).body).toEqual({ user: null });
  });

  it('ends a session when its user is deactivated or gets a new password', async () => {
    const { agent } = await signIn('bob');
    const whoAfter = async (changes) => {
      await server.dataSource.getRepository(User).update({ username: 'bob' }, changes);
      return (await agent.get('/who/')).body.user;
    };
    expect(await whoAfter({ isActive: false })).toBeNull();
    expect(await whoAfter({ isActive: true })).toBe('bob');
    expect(await whoAfter({ password: await makePassword('new') })).toBeNull();
  });

  it('takes a differently masked token each time, from a form or a multipart form', async () => {
    const { agent } = await signIn('ada');
    const [one, two] = [(await agent.get('/session/')).body.token, (await agent.get('/session/')).body.token];
    expect(one).not.toBe(two);
    const form = await agent.post('/who/').type('form').send({ csrfmiddlewaretoken: one, note: 'a' });
    const upload = await agent.post('/who/').field('csrfmiddlewaretoken', two).field('note', 'b');
    expect([form.body.note, upload.body.note]).toEqual(['a', 'b']);
  });

  const secure = { 'X-Forwarded-Proto': 'https' };
  it.each([
    {},
    { Origin: 'http://api.example.com' },
    { Origin: 'https://app.example.org' },
    { ...secure, Referer: 'https://api.example.com/page' },
  ])("takes Django's token with %j", (headers) => write({ 'X-CSRFToken': MASKED, ...headers }).expect(200));

  it.each([
    [{}, 'other=1', 'CSRF cookie not set.'],
    [{}, 'csrftoken=short', 'CSRF cookie has incorrect length.'],
    [{}, undefined, 'CSRF token missing.'],
    [{ 'X-CSRFToken': 'x'.repeat(32) }, undefined, "CSRF token from the 'X-Csrftoken' HTTP header incorrect."],
    [
      { 'X-CSRFToken': '-'.repeat(64) },
      undefined,
      "CSRF token from the 'X-Csrftoken' HTTP header has invalid characters.",
    ],
    [
      { Origin: 'https://badexample.org' },
      undefined,
      'Origin checking failed - https://badexample.org does not match any trusted origins.',
    ],
    [
      { Origin: 'http://app.example.org' },
      undefined,
      'Origin checking failed - http://app.example.org does not match any trusted origins.',
    ],
    [{ Origin: 'null' }, undefined, 'Origin checking failed - null does not match any trusted origins.'],
    [secure, undefined, 'Referer checking failed - no Referer.'],
    [
      { ...secure, Referer: 'http://api.example.com/' },
      undefined,
      'Referer checking failed - Referer is insecure while host is secure.',
    ],
  ])('refuses %j with the cookie %s', async (headers, cookie, reason) => {
    const { status, body } = await write(headers, cookie);
    expect([status, body]).toEqual([403, { detail: `CSRF Failed: ${reason}` }]);
  });

  it('asks no token of an anonymous client', () => server.http.post('/who/').expect(200, { user: null }));

  it('protects a session that Passport started', async () => {
    const agent = supertest.agent(server.url);
    await agent.get('/by-passport');
    const { token } = (await agent.get('/session/')).body;
    await agent.post('/who/').expect(403);
    await agent.post('/who/').set('X-CSRFToken', token).expect(200, { user: 'pat' });
  });
});
