import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter, type NestExpressApplication } from '@nestjs/platform-express';
import { TypeOrmModule } from '@nestjs/typeorm';
import driver from 'better-sqlite3';
import { DrfModule } from 'nestjs-drf';
import { loadPoFile } from 'nestjs-drf/gettext';
import { setupOpenApi } from 'nestjs-drf/openapi';
import { Book, Customer, Genre, Token } from './entities.js';
import { urls } from './views.js';

// A bundle runs in a folder of its own, which has no other files.
writeFileSync('nl.po', 'msgid "Token is invalid"\nmsgstr "Dit token deugt niet"\n');

@Module({
  imports: [
    TypeOrmModule.forRoot({
      type: 'better-sqlite3',
      driver,
      database: ':memory:',
      entities: [Book, Customer, Genre, Token],
      synchronize: true,
    }),
    DrfModule.forRoot({
      userModel: Customer,
      usernameField: 'email',
      simpleJwt: { signingKey: randomUUID() },
      languages: ['en', 'nl'],
      translations: { nl: loadPoFile('nl.po') },
    }),
  ],
  controllers: urls,
})
export class ShopModule {}

async function bootstrap() {
  const options = { cors: true, logger: ['error' as const] };
  const app = await NestFactory.create<NestExpressApplication>(ShopModule, new ExpressAdapter(), options);
  app.useBodyParser('json', { limit: '1kb' });
  setupOpenApi(app, { swagger: { ui: false } });
  await app.listen(0, '127.0.0.1');
  console.log(await app.getUrl());
}

void bootstrap();
