import { type INestApplication, Module, type ModuleMetadata } from '@nestjs/common';
import { TypeOrmModule, type TypeOrmModuleOptions } from '@nestjs/typeorm';
import { Account, Author, Book, Publisher } from './entities.js';
import { listen } from './platform.js';

function connectionOptions(url = ''): TypeOrmModuleOptions {
  if (url.startsWith('sqlite:')) return { type: 'better-sqlite3', database: url.slice('sqlite:'.length) };
  return url.startsWith('mysql') ? { type: 'mariadb', url, timezone: 'Z' } : { type: 'postgres', url };
}

/** Starts a contender that uses TypeORM. All get the same Nest options, and the driver's default pool of ten. */
export function serve(
  { imports = [], ...rest }: ModuleMetadata,
  more: (new () => object)[] = [],
  options?: { isTuned: boolean },
): Promise<INestApplication> {
  const entities = [Account, Author, Book, Publisher, ...more];
  const database = TypeOrmModule.forRoot({ ...connectionOptions(process.env.DATABASE_URL), entities });

  @Module({ imports: [database, TypeOrmModule.forFeature(entities), ...imports], ...rest })
  class AppModule {}

  return listen(AppModule, options);
}
