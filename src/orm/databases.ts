import { ModulesContainer } from '@nestjs/core';
import { DataSource } from 'typeorm';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import type { AbstractClass } from '../core/types.js';
import type { APIException } from '../http/exceptions.js';
import { translateError } from './connection/failures.js';
import { primaryOnly } from './connection/scope.js';
import { currentTenant } from './connection/tenant.js';
import { Database, entityName } from './database.js';
import { SUPPORTED_TYPES } from './dialects/index.js';
import { patchTypeorm } from './patches/index.js';
import { ormSettings } from './settings.js';
import type { EntityType } from './types.js';
import { isDataSource } from './values/typeorm-metadata.js';

/** The data sources among an app's providers. */
class Registry {
  readonly wrapped = new WeakMap<DataSource, Database>();
  readonly byEntity = new WeakMap<object, Database>();
  /** Classes that were looked for among all the data sources, and are not entities. */
  readonly others = new WeakSet<object>();
  readonly byName = new Map<string, Database>();
  /** The preferred one first. */
  all: Database[] = [];
  replicated = false;
  /** Whether a data source that is not a provider has been used, such as a tenant's. */
  hasUnregistered = false;
  scanned = false;

  constructor(private readonly runtime: Runtime) {}

  /** Looks for data sources. It can run again, since Nest may not have made all the providers yet. */
  scan(): this {
    const found: [token: unknown, instance: unknown][] = [[DataSource, this.runtime.provider(DataSource, 'QuerySet')]];
    for (const module of this.runtime.provider<ModulesContainer>(ModulesContainer, 'QuerySet')?.values() ?? []) {
      for (const [token, provider] of module.providers) found.push([token, provider.instance]);
    }
    for (const [token, instance] of found) {
      const db = isDataSource(instance) ? this.wrap(instance) : undefined;
      // @nestjs/typeorm provides a data source named 'archive' as 'archiveDataSource'.
      if (db)
        this.byName.set(typeof token === 'function' ? 'default' : String(token).replace(/(?<=.)DataSource$/, ''), db);
    }
    for (const [name, db] of this.byName) db.name ??= name;
    const preferred = this.byName.get(ormSettings.of(this.runtime).dataSource ?? 'default');
    this.all = [...new Set([...(preferred ? [preferred] : []), ...this.byName.values()])];
    this.replicated = this.all.some(({ dataSource }) => dataSource.driver.isReplicated);
    this.noteWhetherAlone();
    this.scanned = true;
    return this;
  }

  noteWhetherAlone(): void {
    for (const db of this.all) db.models.alone = this.all.length === 1 && !this.hasUnregistered;
  }

  wrap(dataSource: DataSource): Database | undefined {
    let db = this.wrapped.get(dataSource);
    const source = db ? undefined : patchTypeorm(dataSource, ormSettings.of(this.runtime).databaseTimeout);
    if (source) this.wrapped.set(dataSource, (db = new Database(source, this.runtime)));
    return db;
  }

  find(entity: EntityType | undefined, name: string | undefined): Database | undefined {
    if (name !== undefined) return this.byName.get(name);
    if (!entity) return this.all[0];
    const db = this.byEntity.get(entity) ?? this.all.find((candidate) => candidate.findModel(entity));
    if (db && typeof entity !== 'string') this.byEntity.set(entity, db);
    return db;
  }
}

const createRegistry = (runtime: Runtime) => new Registry(runtime);

function scannedRegistry(runtime: Runtime): Registry {
  const registry = runtime.shared(createRegistry);
  return registry.scanned ? registry : registry.scan();
}

/** Every data source of the app. Call it at start-up, so that their repositories cooperate from the first request. */
export function allDatabases(runtime: Runtime): readonly Database[] {
  const registry = runtime.shared(createRegistry).scan();
  const preferred = ormSettings.of(runtime).dataSource;
  if (preferred !== undefined) databaseOf(runtime, undefined, preferred);
  return registry.all;
}

/** The data sources among the app's providers, the preferred one first. */
export function appDatabases(runtime: Runtime): readonly Database[] {
  return scannedRegistry(runtime).all;
}

/** The app's entities that extend a class, in any data source. */
export function entitiesExtending(runtime: Runtime, base: AbstractClass): EntityType[] {
  const entities = new Set(allDatabases(runtime).flatMap((database) => database.entities));
  return [...entities].filter(
    (entity) => typeof entity === 'function' && entity.prototype instanceof base,
  ) as EntityType[];
}

/** The tenant's database if it takes the place of this one for the entity. Otherwise this one. */
export function orTenants(db: Database, entity: EntityType): Database {
  const tenant = currentTenant();
  const own = tenant?.standIns.has(db.dataSource) && !db.boundRunner ? databaseFor(db.runtime, tenant.dataSource) : db;
  return own !== db && own.findModel(entity) ? own : db;
}

/** The data source with this name. Or else the one that has the entity, or the preferred one: first of all the tenant's. */
export function findDatabase(runtime: Runtime, entity?: EntityType, name?: string): Database | undefined {
  const tenant = name === undefined ? currentTenant() : undefined;
  const own = tenant && databaseFor(runtime, tenant.dataSource);
  if (own && (!entity || own.findModel(entity))) return own;
  const registry = runtime.shared(createRegistry);
  return registry.find(entity, name) ?? registry.scan().find(entity, name);
}

/** Like `findDatabase()`, for a class that may not be an entity, such as a user's. A failed search is remembered. */
export function findDatabaseOfClass(runtime: Runtime, type: EntityType): Database | undefined {
  const registry = runtime.shared(createRegistry);
  if (registry.others.has(type)) return registry.find(type, undefined);
  const db = findDatabase(runtime, type);
  if (!db) registry.others.add(type);
  return db;
}

export function databaseOf(runtime: Runtime, entity?: EntityType, name?: string): Database {
  const db = findDatabase(runtime, entity, name);
  if (db) return db;
  const names = [...runtime.shared(createRegistry).byName.keys()];
  if (names.length === 0) {
    throw new ImproperlyConfigured(
      `There is no data source${entity ? ` for ${entityName(entity)}` : ''}. Import TypeOrmModule.forRoot() with one of ` +
        `the types ${SUPPORTED_TYPES.join(', ')}. Outside a running app, use QuerySet.of(repository).`,
    );
  }
  throw new ImproperlyConfigured(
    name === undefined
      ? `${entityName(entity)} is not an entity of any data source. Add it to 'entities' in TypeOrmModule.forRoot().`
      : `There is no data source named '${name}'. The app has: ${names.join(', ')}.`,
  );
}

/** The database for a data source that the user handed over, which need not be a provider. */
export function databaseFor(runtime: Runtime, dataSource: DataSource): Database {
  const registry = runtime.shared(createRegistry);
  const db = registry.wrap(dataSource);
  if (db && db.name === undefined && !registry.hasUnregistered && !registry.scan().all.includes(db)) {
    registry.hasUnregistered = true;
    registry.noteWhetherAlone();
  }
  if (db) return db;
  throw new ImproperlyConfigured(
    `A data source of type '${dataSource.options.type}' is not supported. Use one of: ${SUPPORTED_TYPES.join(', ')}.`,
  );
}

/** Whether more than one of the app's data sources may have this entity, or without one, whether the app has several. */
export function hasSeveralDatabases(runtime: Runtime, entity?: EntityType): boolean {
  const { all, hasUnregistered } = scannedRegistry(runtime);
  return hasUnregistered || (entity ? all.filter((db) => db.findModel(entity)) : all).length > 1;
}

/** Runs work whose reads, also those of injected repositories, must not come from a replica. */
export function withPrimary<T>(runtime: Runtime, work: () => T): T {
  return scannedRegistry(runtime).replicated ? primaryOnly.run(true, work) : work();
}

/** The answer for a constraint, a deadlock or a lost connection that TypeORM reported. Undefined for any other error. */
export function translateDatabaseError(runtime: Runtime, error: unknown): APIException | undefined {
  const tenant = currentTenant();
  for (const db of tenant
    ? [databaseFor(runtime, tenant.dataSource), ...appDatabases(runtime)]
    : appDatabases(runtime)) {
    const translated = translateError(db, error);
    if (translated) return translated;
  }
  return undefined;
}
