import { Controller, Injectable, UseGuards } from '@nestjs/common';
import { AuthGuard, PassportModule, PassportStrategy } from '@nestjs/passport';
import jwt from 'jsonwebtoken';
import {
  authenticate,
  BaseAuthentication,
  BasicAuthentication,
  checkPassword,
  IsAuthenticated,
  makePassword,
  ModelBackend,
  obtainAuthToken,
  path,
  RequestUserAuthentication,
  TokenAuthentication,
} from 'nestjs-drf';
import passportJwt from 'passport-jwt';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { ADAPTERS, startApp } from '../support/app.js';
import { dialect } from '../support/database.js';
import { addUsers, DJANGO_HASHES, entities, PASSWORD, settings, Team, Token, User, WhoView } from './accounts.js';

const KEY = '9944b09199c62bcf9418ad846dd0e4bbdfc6ee4b';
const basic = (pair, encoding = 'utf8') => `Basic ${Buffer.from(pair, encoding).toString('base64')}`;
const guarded = (...authenticationClasses) =>
  WhoView.asView({ authenticationClasses, permissionClasses: [IsAuthenticated] });

/** The table as Django's migration makes it. MariaDB's ignores case and trailing spaces, as its default does. */
const DJANGO_TABLE = {
  sqlite: `CREATE TABLE "authtoken_token" ("key" varchar(40) COLLATE NOCASE NOT NULL PRIMARY KEY, "created" datetime NOT NULL,
    "user_id" integer NOT NULL UNIQUE REFERENCES "auth_user" ("id") DEFERRABLE INITIALLY DEFERRED)`,
  postgres: `CREATE TABLE "authtoken_token" ("key" varchar(40) NOT NULL PRIMARY KEY, "created" timestamp with time zone NOT NULL,
    "user_id" integer NOT NULL UNIQUE REFERENCES "auth_user" ("id") DEFERRABLE INITIALLY DEFERRED)`,
  mariadb: `CREATE TABLE authtoken_token (\`key\` varchar(40) NOT NULL PRIMARY KEY, created datetime(6) NOT NULL,
    user_id integer NOT NULL UNIQUE REFERENCES auth_user (id)) COLLATE utf8mb4_general_ci`,
};

class BearerWithTeam extends TokenAuthentication {
  keyword = 'Bearer';
  relations = ['team'];
}

class TokenInQuery extends TokenAuthentication {
  authenticate(request) {
    return this.authenticateCredentials(request.queryParams.get('key'), request);
  }
}

class Broken extends BaseAuthentication {
  async authenticate() {
    throw new Error('The directory is down.');
  }
}

describe("tokens and passwords in Django's tables", () => {
  let server;
  const get = (route, authorization) => server.http.get(`/${route}/`).set('Authorization', authorization);

  beforeAll(async () => {
    server = await startApp({
      entities,
      settings,
      setup: (app) => app.useLogger(false),
      controllers: [
        path('token', guarded(TokenAuthentication, BasicAuthentication)),
        path('basic', guarded(BasicAuthentication)),
        path('bearer', guarded(BearerWithTeam)),
        path('query', guarded(TokenInQuery)),
        path('broken', WhoView.asView({ authenticationClasses: [Broken, TokenAuthentication] })),
        path('sign-in', obtainAuthToken),
      ],
    });
    const { dataSource } = server;
    await addUsers(dataSource);
    await dataSource.query('DROP TABLE authtoken_token');
    await dataSource.query(DJANGO_TABLE[dialect]);
    await dataSource.query(
      `INSERT INTO authtoken_token VALUES ('${KEY}', '2024-03-01 10:20:30.123456', 1), ('gone-token', '2024-03-01 10:20:30', 3)`,
    );
  });

  afterAll(() => server.close());

  it('signs in by a stored token, without loading the password', async () => {
    expect((await get('token', `tOkEn  ${KEY}`)).body).toEqual({ user: 'ada', key: KEY });
    expect((await get('bearer', `Bearer ${KEY}`)).body).toEqual({ user: 'ada', team: 'Red', key: KEY });
  });

  it.each([KEY.toUpperCase(), `${KEY} `, KEY.replace('e', 'é'), KEY.slice(0, -1), '', '%', '\0', "' OR ''='", '😀'])(
    'matches no token with %j, whatever the collation',
    async (key) => expect((await server.http.get('/query/').query({ key })).body).toEqual({ detail: 'Invalid token.' }),
  );

  it.each([
    ['Token gone-token', 'User inactive or deleted.'],
    ['Token', 'Invalid token header. No credentials provided.'],
    ['Token a b', 'Invalid token header. Token string should not contain spaces.'],
    ['Token \xff', 'Invalid token header. Token string should not contain invalid characters.'],
    ['Other x', 'Authentication credentials were not provided.'],
    ['Basic', 'Invalid basic header. No credentials provided.'],
    ['Basic a b', 'Invalid basic header. Credentials string should not contain spaces.'],
    ['Basic YTpiYw', 'Invalid basic header. Credentials not correctly base64 encoded.'],
    [basic('ada'), 'Invalid basic header. Credentials not correctly base64 encoded.'],
    [basic('ada:wrong'), 'Invalid username/password.'],
    [basic('a\0:é', 'latin1'), 'Invalid username/password.'],
    [basic(`nobody:${PASSWORD}`), 'Invalid username/password.'],
    [basic(`gone:${PASSWORD}`), 'Invalid username/password.'],
  ])('refuses %j', async (header, detail) => {
    const { status, headers, body } = await get('token', header);
    expect([status, headers['www-authenticate'], body]).toEqual([401, 'Token', { detail }]);
  });

  it('signs in by password', async () => {
    expect((await get('basic', basic(`ada:${PASSWORD}`))).body).toEqual({ user: 'ada' });
    expect((await get('basic', '')).headers['www-authenticate']).toBe('Basic realm="api"');
    expect(await authenticate({ username: 'bob', password: PASSWORD })).toBeInstanceOf(User);
    expect(await authenticate({ username: { id: 1 }, password: PASSWORD })).toBeUndefined();
  });

  it.each([
    ['fewer iterations', () => makePassword(PASSWORD, { iterations: 10 }), true],
    ['SHA-1', () => DJANGO_HASHES.pbkdf2_sha1, true],
    ['more iterations', () => makePassword(PASSWORD, { iterations: 2000 }), false],
    ['scrypt', () => DJANGO_HASHES.scrypt, false],
  ])('replaces a hash at sign-in only if it is weaker: %s', async (username, makeHash, isReplaced) => {
    const users = server.dataSource.getRepository(User);
    const stored = async () =>
      (await users.findOne({ where: { username }, select: { id: true, password: true } })).password;
    const hash = await makeHash();
    await users.insert({ username, password: hash });
    await get('basic', basic(`${username}:wrong`)).expect(401);
    expect(await stored()).toBe(hash);
    await get('basic', basic(`${username}:${PASSWORD}`)).expect(200, { user: username });
    expect(await stored()).toEqual(isReplaced ? expect.stringMatching(/^pbkdf2_sha256\$1000\$/) : hash);
    expect(await checkPassword(PASSWORD, await stored())).toBe(true);
  });

  it('keeps a password that was changed while the old one was being checked', async () => {
    const users = server.dataSource.getRepository(User);
    await users.insert({ username: 'racer', password: DJANGO_HASHES.pbkdf2_sha1 });
    class Slow extends ModelBackend {
      async userCanAuthenticate() {
        return !!(await users.update({ username: 'racer' }, { password: 'changed' }));
      }
    }
    await new Slow().authenticate({ username: 'racer', password: PASSWORD });
    expect(await users.countBy({ username: 'racer', password: 'changed' })).toBe(1);
  });

  it('refuses the request when an authenticator fails', async () => {
    expect((await get('broken', `Token ${KEY}`)).status).toBe(500);
  });

  it('hands out the stored token, or one new one to parallel requests', async () => {
    const signIn = (username, password = PASSWORD) => server.http.post('/sign-in/').send({ username, password });
    expect((await signIn('ada')).body).toEqual({ token: KEY });
    expect((await signIn('ada', 'wrong')).body).toEqual({
      non_field_errors: ['Unable to log in with provided credentials.'],
    });
    const tokens = (await Promise.all(Array.from({ length: 8 }, () => signIn('bob')))).map(({ body }) => body.token);
    expect([...new Set(tokens)]).toEqual([expect.stringMatching(/^[\da-f]{40}$/)]);
    expect((await get('token', `Token ${tokens[0]}`)).body.user).toBe('bob');
    const { created } = await server.dataSource.getRepository(Token).findOneByOrFail({ key: tokens[0] });
    expect(Math.abs(Date.now() - created)).toBeLessThan(600_000);
  });
});

describe('password hashes', () => {
  const quick = { iterations: 1000 };

  it.each(Object.entries(DJANGO_HASHES))("reads Django's %s", async (name, hash) => {
    expect(await checkPassword(PASSWORD, hash, quick)).toBe(true);
    if (name !== 'default') expect(await checkPassword(`${PASSWORD} `, hash, quick)).toBe(false);
  });

  it('writes what Django writes, with a new salt each time', async () => {
    expect(await makePassword(PASSWORD, { ...quick, salt: 'seasalt' })).toBe(DJANGO_HASHES.pbkdf2_sha256);
    expect(await makePassword('a', quick)).not.toBe(await makePassword('a', quick));
  });

  it.each([null, undefined, '', '!unusable', 'md5$salt$abc', 'pbkdf2_sha256$0$salt$', 'scrypt$3$s$8$1$x'])(
    'matches nothing against %j',
    async (hash) => {
      expect(await checkPassword(hash ?? '', hash, quick)).toBe(false);
    },
  );

  it.each([undefined, DJANGO_HASHES.pbkdf2_sha256])(
    'does the full work, off the event loop, to refuse %s',
    async (hash) => {
      // The cheap hash starts second, so it ends first only if the other is far more work and does not block.
      const order = [];
      await Promise.all([
        checkPassword('wrong', hash, { iterations: 1_000_000 }).then(() => order.push('refusal')),
        makePassword('a', { iterations: 20_000 }).then(() => order.push('cheap hash')),
      ]);
      expect(order).toEqual(['cheap hash', 'refusal']);
    },
  );
});

describe('set-up', () => {
  @Entity()
  class Hiding {
    @PrimaryGeneratedColumn() id!: number;
    @Column({ select: false }) isActive!: boolean;
  }

  it.each([
    [TokenAuthentication, { entities: [Team, User] }, 'class Token extends AuthToken'],
    [BasicAuthentication, { entities }, 'Set userModel'],
    [
      BasicAuthentication,
      { entities, settings: { ...settings, usernameField: 'email' } },
      "User has no column 'email'. Set usernameField",
    ],
    [BasicAuthentication, { entities: [Hiding], settings: { userModel: Hiding } }, 'Remove its select: false'],
  ])('stops start-up with the fix (%#)', async (authenticator, options, message) => {
    await expect(startApp({ ...options, controllers: [path('who', guarded(authenticator))] })).rejects.toThrow(message);
  });

  it('does not start obtainAuthToken without users or tokens', async () => {
    const controllers = [path('sign-in', obtainAuthToken)];
    await expect(startApp({ entities, controllers })).rejects.toThrow('Set userModel');
    await expect(startApp({ entities: [Team, User], settings, controllers })).rejects.toThrow('Tokens need an entity');
  });

  it("asks the app's own backends in order, with injection", async () => {
    @Injectable()
    class Directory {
      names = ['cy'];
    }
    @Injectable()
    class DirectoryBackend {
      constructor(private readonly directory: Directory) {}
      authenticate({ username }) {
        return this.directory.names.includes(username) ? { username } : undefined;
      }
    }
    const server = await startApp({
      providers: [Directory],
      settings: { authenticationBackends: [{ authenticate: () => undefined }, DirectoryBackend] },
      controllers: [path('who', guarded(BasicAuthentication))],
    });
    const answers = await Promise.all(['cy', 'di'].map((name) => server.http.get('/who/').auth(name, 'x')));
    await server.close();
    expect(answers.map(({ status }) => status)).toEqual([200, 401]);
  });
});

describe.each(ADAPTERS)('passport-jwt on %s', (adapter) => {
  const SECRET = 'for-this-test-only';

  @Injectable()
  class JwtStrategy extends PassportStrategy(passportJwt.Strategy) {
    constructor() {
      super({ jwtFromRequest: passportJwt.ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: SECRET });
    }
    validate({ sub }) {
      return { username: sub };
    }
  }

  class BearerUser extends RequestUserAuthentication {
    challenge = 'Bearer';
  }

  @Controller('jwt')
  @UseGuards(AuthGuard('jwt'))
  class JwtView extends WhoView {
    permissionClasses = [IsAuthenticated];
  }

  it('gives the view the user of a guard', async () => {
    const server = await startApp({
      adapter,
      imports: [PassportModule.register({})],
      providers: [JwtStrategy],
      controllers: [
        JwtView,
        path('unguarded', WhoView.asView({ permissionClasses: [IsAuthenticated] })),
        path('challenge', guarded(BearerUser)),
      ],
    });
    const get = (route, secret) => server.http.get(route).auth(jwt.sign({ sub: 'ada' }, secret), { type: 'bearer' });
    const answers = await Promise.all([
      get('/jwt/', SECRET),
      get('/jwt/', 'other'),
      get('/unguarded/', SECRET),
      get('/challenge/', SECRET),
    ]);
    await server.close();
    expect(answers.map(({ status }) => status)).toEqual([200, 401, 403, 401]);
    expect([answers[0].body, answers[1].body]).toEqual([{ user: 'ada' }, { detail: 'Unauthorized' }]);
    expect(answers[3].headers['www-authenticate']).toBe('Bearer');
  });
});
