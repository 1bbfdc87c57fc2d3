import type { DataSourceOptions } from 'typeorm';

const url = process.env.DATABASE_URL ?? '';

export const dialect = url.startsWith('postgres') ? 'postgres' : url ? 'mariadb' : 'sqlite';

export const connection = (
  {
    sqlite: { type: 'better-sqlite3', database: ':memory:' },
    postgres: { type: 'postgres', url },
    mariadb: { type: 'mariadb', url, timezone: 'Z' },
  } satisfies Record<string, DataSourceOptions>
)[dialect];

/** The column types that Django chooses on each database. */
export const { bigAuto, datetime, uuid } = (
  {
    sqlite: {
      bigAuto: { type: 'integer' },
      datetime: { type: 'datetime', precision: 6 },
      uuid: { type: 'varchar', length: 32 },
    },
    postgres: { bigAuto: { type: 'bigint' }, datetime: { type: 'timestamptz' }, uuid: { type: 'uuid' } },
    mariadb: { bigAuto: { type: 'bigint' }, datetime: { type: 'datetime', precision: 6 }, uuid: { type: 'uuid' } },
  } as const
)[dialect];
