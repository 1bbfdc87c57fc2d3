// Makes TypeORM's own repositories, managers and queries follow the running code's tenant, or else fail.
import type { DataSource, EntityManager, EntityTarget, ObjectLiteral, QueryRunner } from 'typeorm';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { dataSourceOf } from '../../core/peer-versions.js';
import type { Source } from '../connection/source.js';
import { currentTenant, tenantScopes, type Tenant } from '../connection/tenant.js';
import type { Schemas } from '../dialects/dialect.js';
import { isTypeorm } from '../values/typeorm-metadata.js';

type Method = (this: EntityManager, ...args: unknown[]) => unknown;

/** The methods of a manager that reach the database, and whose first argument says for which entity. */
const ON_AN_ENTITY = [
  ...['save', 'remove', 'softRemove', 'recover', 'preload', 'clear', 'increment', 'decrement'],
  ...['insert', 'upsert', 'update', 'updateAll', 'delete', 'deleteAll', 'softDelete', 'restore'],
  ...['exists', 'existsBy', 'count', 'countBy', 'sum', 'average', 'minimum', 'maximum'],
  ...['find', 'findBy', 'findAndCount', 'findAndCountBy', 'findOne', 'findOneBy', 'findOneOrFail', 'findOneByOrFail'],
];

const changed = new WeakSet<object>();

/** Patches a data source the first time that it is used with a tenant. Until then it pays nothing. */
export function followTenants({ dataSource, dialect }: Source): void {
  if (changed.has(dataSource)) return;
  changed.add(dataSource);
  const prototype = Object.getPrototypeOf(dataSource.createEntityManager()) as Record<string, Method | undefined>;
  if (!changed.has(prototype)) redirectManagers(prototype);
  changed.add(prototype);
  redirectDataSource(dataSource);
  const { schemas } = dialect.driver;
  if (schemas) enterSchemas(dataSource, schemas);
  const beforeQuery = ({ query, queryRunner }: { query: string; queryRunner: QueryRunner }) =>
    checkQuery(dataSource, schemas, query, queryRunner);
  dataSource.subscribers.push({ beforeQuery });
}

/** The running code's tenant, if its data source takes the place of this one. */
function replacing(dataSource: DataSource): Tenant | undefined {
  const tenant = currentTenant();
  return tenant?.standIns.has(dataSource) ? tenant : undefined;
}

function hasEntity({ dataSource }: Tenant, given: unknown): boolean {
  const first: unknown = Array.isArray(given) ? given[0] : given;
  const isRow = typeof first === 'object' && first !== null && !isTypeorm(first, 'EntitySchema');
  return first != null && dataSource.hasMetadata((isRow ? first.constructor : first) as EntityTarget<ObjectLiteral>);
}

/** Where a query builder goes. Its arguments are an entity, an alias and a runner, or only a runner. */
function builderHome(dataSource: DataSource, [first, alias, runner]: unknown[]): DataSource | undefined {
  const tenant = replacing(dataSource);
  if (!tenant || (alias ? runner : first)) return undefined;
  return (alias ? hasEntity(tenant, first) : !tenantScopes.getStore()?.isOnSharedEntity)
    ? tenant.dataSource
    : undefined;
}

/** Raw SQL is the tenant's, unless the only tables that it names are shared ones. */
function queryHome(dataSource: DataSource, sql: string): DataSource | undefined {
  const tenant = replacing(dataSource);
  const standIn = tenant?.standIns.get(dataSource);
  return standIn && (standIn.tenantTables.test(sql) || !standIn.sharedTables.test(sql))
    ? tenant?.dataSource
    : undefined;
}

function redirectManagers(prototype: Record<string, Method | undefined>): void {
  const wrap = (name: string, homeOf: (dataSource: DataSource, args: unknown[]) => DataSource | undefined) => {
    const original = prototype[name];
    if (!original) return;
    prototype[name] = function (...args) {
      const scope = tenantScopes.getStore();
      // A manager with a runner of its own cannot leave that connection. Its queries are checked instead.
      if (!scope?.tenant?.standIns.has(dataSourceOf(this)) || Object.hasOwn(this, 'queryRunner')) {
        return original.apply(this, args);
      }
      const manager = homeOf(dataSourceOf(this), args)?.manager as Record<string, Method> | undefined;
      if (manager) return Reflect.apply(manager[name] as Method, manager, args);
      return tenantScopes.run({ ...scope, isOnSharedEntity: true }, () => original.apply(this, args));
    };
  };
  for (const name of ON_AN_ENTITY) {
    wrap(name, (dataSource, [target]) => {
      const tenant = replacing(dataSource) as Tenant;
      return hasEntity(tenant, target) ? tenant.dataSource : undefined;
    });
  }
  wrap('createQueryBuilder', builderHome);
  wrap('query', (dataSource, [sql]) => queryHome(dataSource, String(sql)));
  wrap('transaction', (dataSource) => replacing(dataSource)?.dataSource);
}

function redirectDataSource(dataSource: DataSource): void {
  // Under typeorm-transactional, the data source's own manager is by then that of the tenant's transaction.
  const managerIn = (home: DataSource) => (dataSourceOf(dataSource.manager) === home ? dataSource : home).manager;
  const query = dataSource.query.bind(dataSource);
  dataSource.query = (sql, parameters, runner) => {
    const home = runner ? undefined : queryHome(dataSource, sql);
    return home ? managerIn(home).query(sql, parameters as never) : query(sql, parameters, runner);
  };
  const build = dataSource.createQueryBuilder.bind(dataSource) as (...args: unknown[]) => unknown;
  const createQueryBuilder = (...args: unknown[]) => {
    const home = builderHome(dataSource, args);
    const manager = home && managerIn(home);
    return manager ? (Reflect.apply(manager.createQueryBuilder, manager, args) as unknown) : build(...args);
  };
  Object.assign(dataSource, { createQueryBuilder });
}

/** Each connection that leaves the pool is put in the schema of the code that asked for it, or taken out of another's. */
function enterSchemas(dataSource: DataSource, schemas: Schemas): void {
  const { driver } = dataSource;
  for (const method of ['obtainMasterConnection', 'obtainSlaveConnection'] as const) {
    const obtain = driver[method].bind(driver) as () => Promise<[unknown, (error?: unknown) => void]>;
    driver[method] = async () => {
      const tenant = currentTenant();
      const visitor = tenant?.dataSource === dataSource && tenant.schema !== undefined ? tenant : undefined;
      const [connection, release] = await obtain();
      try {
        await schemas.enter(connection, visitor);
      } catch (error) {
        // With an error, the pool closes the connection, whose schema nobody knows now.
        release(error);
        throw error;
      }
      return [connection, release];
    };
  }
}

/** The last line of defence, for every statement: none may run in another place than its tenant's. */
function checkQuery(dataSource: DataSource, schemas: Schemas | undefined, sql: string, runner: QueryRunner): void {
  const { tenant, failure } = tenantScopes.getStore() ?? {};
  if (failure?.dataSource === dataSource) throw failure.error;
  if (!tenant) return;
  const table = tenant.standIns.get(dataSource)?.tenantTables.exec(sql)?.groups?.table;
  if (table) {
    throw new ImproperlyConfigured(
      `A query on the table ${table} would not run in the tenant's data source. Its query runner, its builder or its ` +
        `entity comes from another one. Use a repository, dataSource.transaction(), or this.manager in a view.`,
    );
  }
  const { databaseConnection } = runner as { databaseConnection?: unknown };
  const isChecked = schemas && databaseConnection && tenant.dataSource === dataSource;
  if (isChecked && schemas.schemaOf(databaseConnection) !== tenant.schema) {
    throw new ImproperlyConfigured(
      "A query would not run in the tenant's schema, since its query runner or transaction was opened for another " +
        'tenant or for none. Open it inside the request, or inside withTenant().',
    );
  }
}
