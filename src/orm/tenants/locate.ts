import { createHash, randomUUID } from 'node:crypto';
import type { DataSource, EntityMetadata } from 'typeorm';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Runtime } from '../../core/runtime.js';
import { NotFound } from '../../http/exceptions.js';
import { withoutTenant, type StandIn, type Tenant } from '../connection/tenant.js';
import type { Database } from '../database.js';
import { appDatabases, databaseFor, databaseOf } from '../databases.js';
import { followTenants } from '../patches/tenants.js';
import type { EntityType } from '../types.js';
import { isDataSource } from '../values/typeorm-metadata.js';
import type { TenantLocation } from './settings.js';

/** What all requests of the tenants in one data source share. */
type Home = Pick<Tenant, 'key' | 'standIns'>;

const knownHomes = () => new WeakMap<DataSource, Home>();

/** Finds one of these tables where SQL reads or writes a table. */
function patternFor(tables: readonly EntityMetadata[]): RegExp {
  const names = tables.map(({ tableName }) => tableName.replace(/[^\w]/g, '\\$&'));
  const qualifiers = '(?:["`]?[\\w$-]+["`]?\\.)*';
  const name = `["\`]?(?<table>${names.join('|') || '(?!)'})(?![\\w$])`;
  return new RegExp(`\\b(?:FROM|JOIN|INTO|UPDATE|TABLE|TRUNCATE)\\s+${qualifiers}${name}`, 'i');
}

/** The data sources in which the app would look for the tenant's entities if there were no tenant. */
function standInsFor(runtime: Runtime, { dataSource, entities }: Database): Map<DataSource, StandIn> {
  const usualFor = (entity: EntityType) => appDatabases(runtime).find((db) => db.findModel(entity))?.dataSource;
  const own = new Set(dataSource.entityMetadatas.map(({ tableName }) => tableName));
  const standIns = new Map<DataSource, StandIn>();
  for (const usual of new Set(entities.map(usualFor))) {
    if (!usual || usual === dataSource) continue;
    const tables = (areOwn: boolean) => usual.entityMetadatas.filter(({ tableName }) => own.has(tableName) === areOwn);
    standIns.set(usual, { tenantTables: patternFor(tables(true)), sharedTables: patternFor(tables(false)) });
  }
  return standIns;
}

/** A data source's name, or else a hash of where it connects to. A new password does not change it. */
function keyOf({ name, dataSource }: Database): string {
  if (name !== undefined) return name;
  type Address = Record<string, unknown> & { replication?: { master: Address }; extra?: Address };
  const options = dataSource.options as unknown as Address;
  const { url, host, port, socketPath, username, database } = options.replication?.master ?? options;
  if (database === ':memory:') return randomUUID();
  const server = String(url).replace(/^([^:]*:\/\/[^:@]*):.*@/, '$1@');
  const { connectionString, options: session } = options.extra ?? {};
  const place = [server, host, port, socketPath, username, database, connectionString, session];
  const text = JSON.stringify([...place, options.schema, options.entityPrefix]);
  return createHash('sha256').update(text).digest('base64url').slice(0, 22);
}

function databaseAt(runtime: Runtime, given: unknown): Database {
  if (typeof given === 'string') {
    const named = appDatabases(runtime).find(({ name }) => name === given);
    if (named) return named;
    throw new NotFound();
  }
  if (isDataSource(given) && given.isInitialized) return databaseFor(runtime, given);
  throw new ImproperlyConfigured(
    isDataSource(given)
      ? "A tenant's data source is not connected. Await its initialize() first."
      : 'A tenant is a DataSource, the name of one, or { schema }.',
  );
}

/**
 * A table that the schema lacks would be found further down the search path. It is asked for each request, since
 * schemas are dropped and migrated while the app runs.
 */
async function checkSchema({ dataSource, dialect }: Database, schema: unknown): Promise<void> {
  const { schemas } = dialect.driver;
  const refuse = (advice: string) => new ImproperlyConfigured(`A schema for each tenant ${advice}`);
  if (!schemas) throw refuse('needs PostgreSQL. Give each tenant a data source instead.');
  if (dataSource.options.cache) throw refuse("would share TypeORM's cached results. Remove the cache option.");
  const tables = dataSource.entityMetadatas.filter((meta) => !meta.schema).map(({ tableName }) => tableName);
  if (tables.length === 0) throw refuse("needs entities that name no schema. Remove the data source's schema option.");
  if (typeof schema !== 'string' || schema.includes('\0')) throw new NotFound();
  const found = await dataSource.query<{ name: string }[]>(schemas.tablesQuery, [schema, tables]);
  if (found.length === 0) throw new NotFound();
  const present = new Set(found.map(({ name }) => name));
  const missing = tables.filter((table) => !present.has(table));
  if (missing.length === 0) return;
  throw new ImproperlyConfigured(
    `The schema ${schema} lacks the tables ${missing.join(', ')}. Migrate it. ` +
      `An entity that all tenants share names its schema, as in @Entity({ schema: 'public' }).`,
  );
}

/** The tenant at a location. Throws the 404 if there is none. */
export function locateTenant(runtime: Runtime, location: TenantLocation | null | undefined): Promise<Tenant> {
  return withoutTenant(async () => {
    if (location == null) throw new NotFound();
    const inSchema =
      typeof location === 'object' && !isDataSource(location) && 'schema' in location ? location : undefined;
    const given = inSchema ? inSchema.dataSource : location;
    // A lookup that found nothing must not lead to the usual data source.
    if (inSchema && 'dataSource' in inSchema && given == null) throw new NotFound();
    const db = given === undefined ? databaseOf(runtime) : databaseAt(runtime, given);
    const { dataSource } = db;
    const homes = runtime.shared(knownHomes);
    if (!homes.has(dataSource)) {
      for (const each of [...appDatabases(runtime), db]) followTenants(each);
      homes.set(dataSource, { key: keyOf(db), standIns: standInsFor(runtime, db) });
    }
    const { key, standIns } = homes.get(dataSource) as Home;
    if (inSchema) await checkSchema(db, inSchema.schema);
    const schema = inSchema?.schema;
    return { key: [key, schema ?? []].flat().map(encodeURIComponent).join('/'), dataSource, schema, standIns };
  });
}
