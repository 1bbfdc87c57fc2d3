import { randomBytes } from 'node:crypto';
import { DataSource } from 'typeorm';

/** Whether the server is MySQL itself. Its dialect is MariaDB's, so a spec asks this only where the two differ. */
export const isMysql = process.env.TEST_DATABASE === 'mysql';

/** The database under test: `sqlite` unless `TEST_DATABASE` says `postgres`, `mariadb` or `mysql`. */
export const dialect = isMysql ? 'mariadb' : (process.env.TEST_DATABASE ?? 'sqlite');

/** Options for the column types that each database spells in its own way. */
export const columns = {
  datetime: {
    sqlite: { type: 'datetime' },
    postgres: { type: 'timestamptz' },
    mariadb: { type: 'datetime', precision: 6 },
  }[dialect],
  json: { type: { sqlite: 'simple-json', postgres: 'jsonb', mariadb: 'json' }[dialect] },
  float: { type: 'double precision' },
};

/** The value of a variable that points at a server. A missing one fails the test. */
export function serviceUrl(variable) {
  const url = process.env[variable];
  if (!url) throw new Error(`Set ${variable} to run this test.`);
  return url;
}

async function administer(type, url, sql) {
  const server = await new DataSource({ type, url }).initialize();
  try {
    await server.query(sql);
  } finally {
    await server.destroy();
  }
}

/** Makes an empty database. Gives its URL, TypeORM's options for it, and a function that removes it. */
export async function createDatabase(kind = dialect) {
  if (kind === 'sqlite') {
    return { url: '', options: { type: 'better-sqlite3', database: ':memory:' }, drop: async () => {} };
  }
  const type = kind === 'mariadb' && isMysql ? 'mysql' : kind;
  const postgres = type === 'postgres';
  const server = serviceUrl(postgres ? 'POSTGRES_URL' : 'MYSQL_URL');
  const name = `drf_test_${randomBytes(6).toString('hex')}`;
  const collation = postgres ? '' : ` CHARACTER SET utf8mb4 COLLATE utf8mb4_${isMysql ? '0900' : 'nopad'}_bin`;
  await administer(type, server, `CREATE DATABASE ${name}${collation}`);
  const url = Object.assign(new URL(server), { pathname: `/${name}` }).href;
  return {
    url,
    options: { type, url, ...(!postgres && { timezone: 'Z' }) },
    drop: () => administer(type, server, `DROP DATABASE IF EXISTS ${name}${postgres ? ' WITH (FORCE)' : ''}`),
  };
}
