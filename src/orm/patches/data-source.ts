import { Logger } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import { Models } from '../description/model.js';
import { isTypeorm } from '../values/typeorm-metadata.js';
import type { Dialect } from '../dialects/dialect.js';
import { mysqlDialect } from '../dialects/mysql/index.js';
import { postgresDialect } from '../dialects/postgres/index.js';
import { sqliteDialect } from '../dialects/sqlite/index.js';
import { manage } from '../connection/managed-runner.js';
import { joinManagers } from './entity-manager.js';
import { keepFailedServers } from '../dialects/pools.js';
import { primaryOnly } from '../connection/scope.js';
import { SqliteQueue } from '../connection/queue.js';
import { Watchdog } from '../connection/watchdog.js';

/** What is kept for a data source, whichever apps use it. */
export interface Adopted {
  readonly dialect: Dialect;
  readonly models: Models;
  readonly queue: SqliteQueue | undefined;
}

const DIALECTS: Record<string, (dataSource: DataSource) => Dialect> = {
  postgres: postgresDialect,
  mysql: mysqlDialect,
  mariadb: mysqlDialect,
  'better-sqlite3': sqliteDialect,
};

export const SUPPORTED_TYPES = Object.keys(DIALECTS);

/** TypeORM passes on a failure to connect as it is, and a refused socket alone does not say whose it was. */
export const connectionFailures = new WeakSet<object>();

const adopted = new WeakMap<DataSource, Adopted>();

/** Makes a data source's own repositories share transactions with the library. Undefined for another kind of database. */
export function adopt(dataSource: DataSource, timeout: number): Adopted | undefined {
  let known = adopted.get(dataSource);
  const dialect = known ? undefined : DIALECTS[dataSource.options.type]?.(dataSource);
  if (dialect) {
    const queue: SqliteQueue | undefined =
      dialect.name === 'sqlite' ? new SqliteQueue(dataSource, (runner) => manage(source, runner)) : undefined;
    const source = { dataSource, dialect, queue };
    adopted.set(dataSource, (known = { dialect, queue, models: new Models(dataSource, dialect) }));
    joinManagers(source);
    preferPrimary(dataSource);
    if (!queue) watchConnections(dataSource, new Watchdog(dataSource, timeout));
    if (dataSource.driver.isReplicated) fallBackOnPrimary(dataSource);
  }
  return known;
}

function preferPrimary(dataSource: DataSource): void {
  if (!dataSource.driver.isReplicated) return;
  const usual = dataSource.defaultReplicationModeForReads.bind(dataSource);
  dataSource.defaultReplicationModeForReads = () => (primaryOnly.getStore() ? 'master' : usual());
}

function watchConnections({ driver }: DataSource, watchdog: Watchdog): void {
  const mark = (error: unknown) => {
    if (typeof error === 'object' && error) connectionFailures.add(error);
    throw error;
  };
  for (const method of ['obtainMasterConnection', 'obtainSlaveConnection'] as const) {
    const obtain = driver[method].bind(driver);
    driver[method] = () => (watchdog.wake(), obtain().catch(mark));
  }
}

/** A read for which a replica has no connection goes to the primary. */
function fallBackOnPrimary(dataSource: DataSource): void {
  const { driver } = dataSource;
  const obtain = driver.obtainSlaveConnection.bind(driver);
  let lastWarning = -Infinity;
  keepFailedServers(dataSource);
  driver.obtainSlaveConnection = () =>
    obtain().catch((error: unknown) => {
      if (performance.now() - lastWarning > 60_000) {
        lastWarning = performance.now();
        new Logger('Database').warn(`Reading from the primary, since a replica cannot be reached: ${String(error)}`);
      }
      return driver.obtainMasterConnection();
    });
}

export function isDataSource(value: unknown): value is DataSource {
  // A provider may be a proxy that answers or throws for any property.
  return (
    typeof value === 'object' && value !== null && Object.hasOwn(value, '@instanceof') && isTypeorm(value, 'DataSource')
  );
}
