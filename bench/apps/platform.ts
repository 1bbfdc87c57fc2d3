import type { INestApplication, Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';

function useHashTable(object: object, ownKey: string): void {
  const value: unknown = Reflect.get(object, ownKey);
  if (Reflect.deleteProperty(object, ownKey)) Reflect.set(object, ownKey, value);
}

/** What the library does for a view's requests on Express: it hashes no body for an ETag, and uses hash tables. */
function tuneExpress(app: NestExpressApplication): void {
  app.set('etag', false);
  app.use((request: object, response: object, next: () => void) => {
    useHashTable(request, 'res');
    useHashTable(response, 'req');
    next();
  });
}

async function create(module: Type, isTuned: boolean): Promise<INestApplication> {
  if (process.env.PLATFORM === 'fastify') {
    const { FastifyAdapter } = await import('@nestjs/platform-fastify');
    return NestFactory.create(module, new FastifyAdapter(), { logger: ['error'] });
  }
  const app = await NestFactory.create<NestExpressApplication>(module, { logger: ['error'] });
  if (isTuned) tuneExpress(app);
  return app;
}

/** Starts a module on `PORT`, on the platform that `PLATFORM` names. `isTuned` is for apps without the library. */
export async function listen(module: Type, { isTuned = false } = {}): Promise<INestApplication> {
  const app = await create(module, isTuned);
  await app.listen(process.env.PORT ?? 3000, '127.0.0.1');
  console.log(`Listening on ${await app.getUrl()}`);
  return app;
}
