import type { DataSourceOptions } from 'typeorm';

const url = process.env.DATABASE_URL ?? '';

export const dialect = url.startsWith('postgres') ? 'postgres' : url ? 'mariadb' : 'sqlite';

/** MySQL has MariaDB's dialect, but no column type for UUIDs. */
const isMysql = process.env.TEST_DATABASE === 'mysql';

export const connection = (
  {
    sqlite: { type: 'better-sqlite3', database: ':memory:' },
    postgres: { type: 'postgres', url },
    mariadb: { type: isMysql ? 'mysql' : 'mariadb', url, timezone: 'Z' },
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
    mariadb: {
      bigAuto: { type: 'bigint' },
      datetime: { type: 'datetime', precision: 6 },
      uuid: isMysql ? ({ type: 'char', length: 32 } as const) : ({ type: 'uuid' } as const),
    },
  } as const
)[dialect];

/** The default of a text column. MySQL takes one only as an expression. */
export const noText = isMysql ? () => "('')" : '';
