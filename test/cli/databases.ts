import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DataSource } from 'typeorm';
import { root } from '../../scripts/run.js';
import { createDatabase, dialect } from '../support/database.js';

/** The tables and rows that Django made for the reference app. */
export const djangoDump = (kind = dialect) => readFileSync(join(root, `test/adoption/django/${kind}.sql`), 'utf8');

/** Makes a database from a script, on SQLite as a file in the folder. `address` is what `inspectdb` takes. */
export async function databaseWith(sql, folder, kind = dialect) {
  const database = await createDatabase(kind);
  const address = database.url || join(folder, 'db.sqlite3');
  const options = { ...database.options, ...(kind === 'sqlite' && { database: address }) };
  const dataSource = await new DataSource({ ...options, multipleStatements: true }).initialize();
  const drop = () => dataSource.destroy().finally(database.drop);
  try {
    if (sql) await (kind === 'sqlite' ? dataSource.driver.databaseConnection.exec(sql) : dataSource.query(sql));
  } catch (error) {
    await drop();
    throw error;
  }
  const variables = { [kind === 'sqlite' ? 'DATABASE_FILE' : 'DATABASE_URL']: address };
  return { address, options, variables, query: (text) => dataSource.query(text), drop };
}
