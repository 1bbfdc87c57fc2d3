import type { DataSource } from 'typeorm';
import type { Dialect } from './dialect.js';
import { mysqlDialect } from './mysql/index.js';
import { postgresDialect } from './postgres/index.js';
import { sqliteDialect } from './sqlite/index.js';

const DIALECTS: Record<string, (dataSource: DataSource) => Dialect> = {
  postgres: postgresDialect,
  mysql: mysqlDialect,
  mariadb: mysqlDialect,
  'better-sqlite3': sqliteDialect,
};

export const SUPPORTED_TYPES = Object.keys(DIALECTS);

/** Undefined for a database that is not supported. */
export function createDialect(dataSource: DataSource): Dialect | undefined {
  return DIALECTS[dataSource.options.type]?.(dataSource);
}
