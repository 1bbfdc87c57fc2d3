import { Logger } from '@nestjs/common';
import type { DataSource, QueryRunner } from 'typeorm';
import { connectionFailures } from '../connection/failures.js';
import { managedOf } from '../connection/managed-runner.js';
import { joinedRunner, primaryOnly } from '../connection/scope.js';
import type { Source } from '../connection/source.js';
import { Watchdog } from '../connection/watchdog.js';
import { requireMembers } from '../internals.js';

export function checkDataSource(dataSource: DataSource): void {
  requireMembers('TypeORM', 'dataSource', dataSource, {
    query: 'function',
    createQueryBuilder: 'function',
    defaultReplicationModeForReads: 'function',
  });
  requireMembers('TypeORM', 'driver', dataSource.driver, {
    createQueryRunner: 'function',
    obtainMasterConnection: 'function',
    obtainSlaveConnection: 'function',
    preparePersistentValue: 'function',
    prepareHydratedValue: 'function',
  });
  // `toQueryBuilder()` puts a queryset's conditions there. If TypeORM ignored them, the builder would find every row.
  requireMembers('TypeORM', 'queryBuilder.expressionMap', dataSource.createQueryBuilder().expressionMap, {
    extraAppendedAndWhereCondition: 'string',
  });
}

export function patchDataSource({ dataSource, dialect }: Source, timeout: number): void {
  const { pools } = dialect.driver;
  joinBlocks(dataSource);
  if (pools) watchConnections(dataSource, new Watchdog(pools, timeout));
  if (!dataSource.driver.isReplicated) return;
  preferPrimary(dataSource);
  fallBackOnPrimary(dataSource);
}

/** Makes raw queries and query builders run in the open block. */
function joinBlocks(dataSource: DataSource): void {
  const query = dataSource.query.bind(dataSource);
  dataSource.query = (sql, parameters, runner) =>
    query(sql, parameters, runner && !managedOf(runner)?.outlived ? runner : joinedRunner(dataSource));
  const build = dataSource.createQueryBuilder.bind(dataSource) as (...args: unknown[]) => unknown;
  const createQueryBuilder = (first?: unknown, alias?: string, given?: QueryRunner) => {
    const runner = (alias ? given : first) ?? joinedRunner(dataSource);
    if (alias) return build(first, alias, runner);
    // typeorm-transactional counts the arguments.
    return runner ? build(runner) : build();
  };
  Object.assign(dataSource, { createQueryBuilder });
}

function preferPrimary(dataSource: DataSource): void {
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
  driver.obtainSlaveConnection = () =>
    obtain().catch((error: unknown) => {
      if (performance.now() - lastWarning > 60_000) {
        lastWarning = performance.now();
        new Logger('Database').warn(`Reading from the primary, since a replica cannot be reached: ${String(error)}`);
      }
      return driver.obtainMasterConnection();
    });
}
