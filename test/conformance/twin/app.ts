import { type INestApplication, Module, type NestApplicationOptions } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { TypeOrmModule } from '@nestjs/typeorm';
import { BasicAuthentication, DrfModule, TokenAuthentication } from 'nestjs-drf';
import { DataSource } from 'typeorm';
import { Token, User } from './auth.js';
import { Cache, CacheModule } from './cache.js';
import { connection } from './database.js';
import { loadFixture } from './fixture.js';
import { Author, Book, Publisher, Review, Student, Tag, Workspace } from './models.js';
import { urlpatterns } from './urls.js';

@Module({
  imports: [
    CacheModule,
    TypeOrmModule.forRoot({
      ...connection,
      entities: [User, Token, Student, Publisher, Author, Tag, Book, Review, Workspace],
    }),
    DrfModule.forRootAsync({
      inject: [Cache],
      useFactory: (cache: Cache) => ({
        fieldNaming: 'snake_case',
        allowedHosts: ['testserver', '127.0.0.1', 'localhost'],
        emulateOnDelete: true,
        userModel: User,
        passwordIterations: 1000,
        defaultAuthenticationClasses: [TokenAuthentication, BasicAuthentication],
        defaultThrottleRates: { anon: '2/min', user: '3/min', uploads: '1/hour' },
        throttleStore: cache.store,
        allowedVersions: ['v1', 'v2'],
        defaultVersion: 'v1',
      }),
    }),
  ],
  controllers: urlpatterns,
})
export class TwinModule {}

export interface TwinOptions extends NestApplicationOptions {
  adapter?: string | undefined;
}

/** The twin, not yet listening. In an empty database it makes its tables and loads the fixture. */
export async function createTwin({ adapter, ...options }: TwinOptions = {}): Promise<INestApplication> {
  const platform = adapter === 'fastify' ? new FastifyAdapter() : new ExpressAdapter();
  const app = await NestFactory.create(TwinModule, platform, { abortOnError: false, ...options });
  const dataSource = app.get(DataSource);
  if (!(await hasTables(dataSource))) {
    await dataSource.synchronize();
    await loadFixture(dataSource);
  }
  return app;
}

async function hasTables(dataSource: DataSource) {
  const runner = dataSource.createQueryRunner();
  return runner.hasTable('library_book').finally(() => runner.release());
}
