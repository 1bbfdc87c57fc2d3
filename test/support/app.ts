import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DrfModule } from 'nestjs-drf';
import supertest from 'supertest';
import { DataSource } from 'typeorm';
import { createDatabase } from './database.js';

/** For `describe.each(ADAPTERS)`. */
export const ADAPTERS = ['express', 'fastify'];

async function createAdapter(name) {
  if (name === 'fastify') return new (await import('@nestjs/platform-fastify')).FastifyAdapter();
  return new (await import('@nestjs/platform-express')).ExpressAdapter();
}

/**
 * Starts a Nest app on a free port. With `entities`, it gets an empty database of its own.
 * `override` changes the testing module's builder, and `setup` the app before it listens.
 */
export async function startApp({
  controllers = [],
  providers = [],
  imports = [],
  entities = undefined,
  typeorm = {},
  settings = {},
  adapter = 'express',
  override = (builder) => builder,
  setup = (_app) => {},
} = {}) {
  const database = entities && (await createDatabase());
  const orm = database
    ? [
        TypeOrmModule.forRoot({ ...database.options, entities, synchronize: true, retryAttempts: 0, ...typeorm }),
        TypeOrmModule.forFeature(entities),
      ]
    : [];
  let app;
  const close = async () => {
    try {
      await app?.close();
    } finally {
      await database?.drop();
    }
  };
  try {
    const metadata = { imports: [...orm, DrfModule.forRoot(settings), ...imports], controllers, providers };
    const module = await override(Test.createTestingModule(metadata)).compile();
    app = module.createNestApplication(await createAdapter(adapter), {
      logger: ['error'],
      forceCloseConnections: true,
    });
    await setup(app);
    await app.listen(0, '127.0.0.1');
  } catch (error) {
    await close().catch(() => {});
    throw error;
  }
  const url = await app.getUrl();
  return { app, url, http: supertest(url), dataSource: database && app.get(DataSource), close };
}
