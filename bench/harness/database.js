import { readFileSync } from 'node:fs';
import pg from 'pg';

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
    console.error(
      'Set DATABASE_URL to a PostgreSQL database. Its tables book, author, publisher and book_authors are replaced.',
    );
    process.exit(1);
  }
  return execute(readFileSync(new URL('../schema.sql', import.meta.url), 'utf8'), 'VACUUM');
}

/** Takes out what a round of POSTs put in. */
export const removeCreatedBooks = () => execute('DELETE FROM book WHERE id > 10000', 'VACUUM ANALYZE book');
