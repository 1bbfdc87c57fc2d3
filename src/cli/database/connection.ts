import { DataSource, type DataSourceOptions, type QueryRunner } from 'typeorm';
import { Failure, messageOf } from '../failure.js';
import type { Project } from '../project.js';
import { type Address, DRIVERS } from './address.js';
import type { Catalogue } from './catalogue.js';
import { mysqlCatalogue } from './mysql.js';
import { postgresCatalogue } from './postgres.js';
import { sqliteCatalogue } from './sqlite.js';

const TIMEOUT = 10_000;

/** One connection, on which the database itself refuses every write. */
export interface Connection {
  /** Its type says which of MySQL and MariaDB answered. */
  readonly address: Address;
  readonly dataSource: DataSource;
  readonly runner: QueryRunner;
  readonly catalogue: Catalogue;
  close(): Promise<void>;
}

function optionsFor({ type, target }: Address, driver: unknown): DataSourceOptions {
  if (type === 'better-sqlite3') return { type, driver, database: target, readonly: true, fileMustExist: true };
  if (type === 'postgres') return { type, driver, url: target, connectTimeoutMS: TIMEOUT, installExtensions: false };
  // TypeORM drops the URL's parameters, such as ssl, so mysql2 gets the URL too.
  return { type, driver, url: target, connectTimeout: TIMEOUT, extra: { uri: target } };
}

/** TypeORM's introspection sends queries side by side, which pg warns of. */
function queueQueries(runner: QueryRunner): void {
  const query = runner.query.bind(runner) as (...args: unknown[]) => Promise<unknown>;
  let last: Promise<unknown> = Promise.resolve();
  runner.query = ((...args: unknown[]) => {
    const send = () => query(...args);
    return (last = last.then(send, send));
  }) as QueryRunner['query'];
}

async function open(address: Address, driver: unknown): Promise<Connection> {
  const dataSource = await new DataSource(optionsFor(address, driver)).initialize();
  const runner = dataSource.createQueryRunner();
  const release = runner.release.bind(runner);
  const close = () => release().then(() => dataSource.destroy());
  const { type } = address;
  const catalogue =
    { postgres: postgresCatalogue, 'better-sqlite3': sqliteCatalogue }[type as string] ?? mysqlCatalogue;
  try {
    await runner.query(catalogue.readOnly);
  } catch (error) {
    await close();
    throw error;
  }
  queueQueries(runner);
  runner.release = async () => {};
  dataSource.createQueryRunner = () => runner;
  return { address, dataSource, runner, catalogue, close };
}

export async function connect(address: Address, project: Project): Promise<Connection> {
  const driver = project.load(DRIVERS[address.type], 'Reading this database');
  try {
    const connection = await open(address, driver);
    if (connection.catalogue !== mysqlCatalogue) return connection;
    // The two share a scheme, and spell their defaults differently.
    const [{ version }] = (await connection.runner.query('SELECT VERSION() AS version')) as [{ version: string }];
    const type = /mariadb/i.test(version) ? 'mariadb' : 'mysql';
    if (type === address.type) return connection;
    await connection.close();
    return await open({ ...address, type }, driver);
  } catch (error) {
    throw new Failure(`Cannot open ${address.shown}: ${messageOf(error)}`);
  }
}
