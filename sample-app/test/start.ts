import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { APIClient } from 'nestjs-drf/testing';
import { DataSource } from 'typeorm';
import { createDatabase } from '../../test/support/database.js';
import { User } from '../accounts/entities.js';
import { createApp } from '../app.js';

/** Starts the app with fresh data. `as(name)` gives a client whose requests are that user's. */
export async function start() {
  const database = await createDatabase();
  const mediaRoot = await mkdtemp(join(tmpdir(), 'sample-app-'));
  const app = await createApp({ databaseUrl: database.url, mediaRoot, passwordIterations: 1000 });
  // The client needs no listening app, but links in the answers then keep one port.
  await app.listen(0, '127.0.0.1');
  return {
    app,
    anonymous: new APIClient(app),
    async as(username) {
      const user = await app.get(DataSource).manager.findOneByOrFail(User, { username });
      return new APIClient(app).forceAuthenticate(user);
    },
    async close() {
      await app.close();
      await database.drop();
      await rm(mediaRoot, { recursive: true });
    },
  };
}
