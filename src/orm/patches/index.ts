// Every change to TypeORM's objects starts here. docs/architecture.md has a table of them.
import type { DataSource } from 'typeorm';
import { managedOf, type ManagedSource } from '../connection/managed-runner.js';
import { Mutex } from '../connection/mutex.js';
import { Models } from '../description/model.js';
import { createDialect } from '../dialects/index.js';
import { checkDataSource, patchDataSource } from './data-source.js';
import { patchDriverDatetimes } from './driver-datetimes.js';
import { checkManagers, patchManagers } from './entity-manager.js';
import { checkEntityMetadata, patchEntityMetadata } from './entity-metadata.js';
import { checkLazyRelations, patchLazyRelations } from './lazy-relations.js';
import { checkQueryRunners, patchQueryRunner, separateQueryRunners } from './query-runner.js';
import { followTransactional } from './typeorm-transactional.js';

const patched = new WeakMap<DataSource, ManagedSource>();

/**
 * Makes a data source's own repositories share transactions with the library. Gives `undefined` for a database that is
 * not supported. If the version of TypeORM or of the driver lacks something that a patch needs, it throws before it patches.
 */
export function patchTypeorm(dataSource: DataSource, timeout: number): ManagedSource | undefined {
  const known = patched.get(dataSource);
  const dialect = known ? undefined : createDialect(dataSource);
  if (!dialect) return known;
  checkDataSource(dataSource);
  checkManagers(dataSource);
  checkQueryRunners(dataSource, dialect);
  checkEntityMetadata(dataSource);
  checkLazyRelations(dataSource);
  if (timeout !== Infinity) dialect.driver.pools?.check();
  const source: ManagedSource = {
    dataSource,
    dialect,
    queue: dialect.driver.single && new Mutex(),
    models: new Models(dataSource, dialect, patchEntityMetadata),
    manage: (runner) => managedOf(runner) ?? patchQueryRunner(source, runner),
    followTransactional: () => followTransactional(dataSource),
  };
  patched.set(dataSource, source);
  if (source.queue) separateQueryRunners(source);
  patchManagers(source);
  patchLazyRelations(dataSource);
  patchDriverDatetimes(source);
  patchDataSource(source, timeout);
  return source;
}
