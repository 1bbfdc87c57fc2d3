import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import mysql from 'mysql2/promise';
import pg from 'pg';

const REMOVE_CREATED = 'DELETE FROM book WHERE id > 10000';
const schemaOf = (name) => readFileSync(new URL(`../schema/${name}.sql`, import.meta.url), 'utf8');

/** Runs statements one by one, since VACUUM cannot share a message with another. */
export async function execute(...statements) {
  const client = new pg.Client(process.env.DATABASE_URL);
  await client.connect();
  try {
    let result;
    for (const statement of statements) result = await client.query(statement);
    return result.rows;
  } finally {
    await client.end();
  }
}

export function loadSchema() {
  if (!process.env.DATABASE_URL?.startsWith('postgres')) {
    console.error('Set DATABASE_URL to a PostgreSQL database. The tables of bench/schema/postgres.sql are replaced.');
    process.exit(1);
  }
  return execute(schemaOf('postgres'), 'VACUUM');
}

/** Takes out what a round of POSTs put in. */
export const removeCreatedBooks = () => execute(REMOVE_CREATED, 'VACUUM ANALYZE book');

/** Each gives a database that holds the benchmark's rows, or nothing if there is none. `reset` takes out created books. */
export const DATABASES = {
  postgres: () => ({ url: process.env.DATABASE_URL, reset: removeCreatedBooks, close() {} }),

  sqlite() {
    const folder = mkdtempSync(join(tmpdir(), 'bench-'));
    const file = join(folder, 'books.sqlite3');
    const database = new Sqlite(file).exec(schemaOf('sqlite'));
    return {
      url: `sqlite:${file}`,
      reset: () => database.exec(REMOVE_CREATED),
      close() {
        database.close();
        rmSync(folder, { recursive: true });
      },
    };
  },

  async mariadb() {
    const url = process.env.MARIADB_URL;
    if (!url) return undefined;
    const connection = await mysql.createConnection({ uri: url, multipleStatements: true });
    await connection.query(schemaOf('mariadb'));
    return { url, reset: () => connection.query(REMOVE_CREATED), close: () => connection.end() };
  },
};
