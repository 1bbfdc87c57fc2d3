import { Module, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Author, Book, Publisher } from './entities.js';

/** Starts a contender on `PORT`. All get the same Nest options, and the driver's default pool of ten. */
export async function serve({ imports = [], ...rest }: ModuleMetadata, more: (new () => object)[] = []): Promise<void> {
  const entities = [Author, Book, Publisher, ...more];
  const database = TypeOrmModule.forRoot({ type: 'postgres', url: process.env.DATABASE_URL, entities });

  @Module({ imports: [database, TypeOrmModule.forFeature(entities), ...imports], ...rest })
  class AppModule {}

  const app = await NestFactory.create(AppModule, { logger: ['error'] });
  await app.listen(process.env.PORT ?? 3000, '127.0.0.1');
  console.log(`Listening on ${await app.getUrl()}`);
}
