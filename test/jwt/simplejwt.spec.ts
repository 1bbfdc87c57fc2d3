import { readFileSync } from 'node:fs';
import { AccessToken } from 'nestjs-drf/jwt';
import { claimsOf, startJwtApp } from './accounts.js';

/** What simplejwt issued and answered: see record.py. Clients hold such tokens, so every release must accept them. */
const recorded = JSON.parse(readFileSync(new URL('./recorded.json', import.meta.url), 'utf8'));

/** A new token is compared by its claims, with its times as a lifetime. */
function comparable(body) {
  const opened = Object.entries(body).map(([key, value]) => {
    if (typeof value !== 'string' || !value.startsWith('eyJ')) return [key, value];
    const { exp, iat, jti, ...claims } = claimsOf(value);
    return [key, { ...claims, lifetime: exp - iat, jti: /^[\da-f]{32}$/.test(jti) }];
  });
  return opened;
}

describe("simplejwt's answers", () => {
  let app;
  beforeAll(async () => {
    const options = { rotateRefreshTokens: true, blacklistAfterRotation: true, checkRevokeToken: true };
    app = await startJwtApp({ signingKey: recorded.secret, ...options });
  });
  afterAll(() => app.close());

  test.each(recorded.cases)('$name', async ({ request: { url, body, authorization }, answer }) => {
    const request = body === null ? app.http.get(url) : app.http.post(url).send(body);
    const response = await (authorization === null ? request : request.set('Authorization', authorization));
    expect([response.status, response.headers['www-authenticate'] ?? null, comparable(response.body)]).toEqual([
      answer.status,
      answer.challenge,
      comparable(answer.body),
    ]);
  });

  test('the same claims give the very token that Django gave', async () => {
    const token = await AccessToken.decode(recorded.access);
    expect(await token.encode()).toBe(recorded.access);
  });
});

test.each(recorded.keyPairs)(
  "Django's $algorithm token passes with the public key alone",
  async ({ token, ...keys }) => {
    const app = await startJwtApp({ ...keys, audience: ['other', 'shop'], issuer: 'django' }, { controllers: [] });
    try {
      await app.who(token).expect(200, { user: 'ada' });
      await app.who(recorded.access).expect(401);
    } finally {
      await app.close();
    }
  },
);
