import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter, type NestExpressApplication } from '@nestjs/platform-express';
import { TypeOrmModule } from '@nestjs/typeorm';
import driver from 'better-sqlite3';
import { DrfModule } from 'nestjs-drf';
import { setupOpenApi } from 'nestjs-drf/openapi';
import { Book, Customer, Genre, Token } from './entities.js';
import { urls } from './views.js';

@Module({
  imports: [
    TypeOrmModule.forRoot({
      type: 'better-sqlite3',
      driver,
      database: ':memory:',
      entities: [Book, Customer, Genre, Token],
      synchronize: true,
    }),
    DrfModule.forRoot({ userModel: Customer, usernameField: 'email' }),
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
