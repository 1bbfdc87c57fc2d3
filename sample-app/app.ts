import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import session from 'express-session';
import { setupOpenApi } from 'nestjs-drf/openapi';
import { DataSource } from 'typeorm';
import { AppModule, type AppOptions } from './app.module.js';
import { seed } from './seed.js';

/** The app with its data, ready to listen. The tests start it this way too. */
export async function createApp({ mediaRoot = 'media', ...options }: AppOptions = {}) {
  const app = await NestFactory.create<NestExpressApplication>(AppModule.with({ mediaRoot, ...options }), {
    logger: ['warn', 'error'],
    abortOnError: false,
  });
  app.use(
    session({
      secret: options.sessionSecret ?? randomBytes(32).toString('hex'),
      resave: false,
      saveUninitialized: false,
      cookie: { sameSite: 'lax' },
    }),
  );
  // Uploads are other people's files, so a browser must not run them as pages of this site.
  app.useStaticAssets(resolve(mediaRoot), {
    prefix: '/media/',
    setHeaders: (response) => response.setHeader('Content-Security-Policy', 'sandbox'),
  });
  setupOpenApi(app, { config: { info: { title: 'Library API', version: '1' } } });
  await app.init();
  await seed(app.get(DataSource).manager);
  return app;
}
