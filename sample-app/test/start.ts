import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import supertest from 'supertest';
import { createDatabase } from '../../test/support/database.js';
import { createApp } from '../app.js';
import { PASSWORD } from '../seed.js';

/** Starts the app with fresh data. `as(name)` gives a client that is signed in by token. */
export async function start() {
  const database = await createDatabase();
  const mediaRoot = await mkdtemp(join(tmpdir(), 'sample-app-'));
  const app = await createApp({ databaseUrl: database.url, mediaRoot, passwordIterations: 1000 });
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  return {
    url,
    anonymous: supertest(url),
    async as(username) {
      const { body } = await supertest(url).post('/api-token-auth/').send({ username, password: PASSWORD }).expect(200);
      return supertest.agent(url).set('Authorization', `Token ${body.token}`);
    },
    async close() {
      await app.close();
      await database.drop();
      await rm(mediaRoot, { recursive: true });
    },
  };
}
