import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource } from 'typeorm';

/** One of the app's data sources whose place a tenant's takes, for the entities that both have. */
export interface StandIn {
  /** Finds the tables that belong to each tenant in SQL. */
  readonly tenantTables: RegExp;
  /** Finds the other tables, which all tenants share. */
  readonly sharedTables: RegExp;
}

/** Where one tenant's rows are. Each request has an object of its own. */
export interface Tenant {
  /** The same in every process. */
  readonly key: string;
  readonly dataSource: DataSource;
  readonly schema: string | undefined;
  readonly standIns: ReadonlyMap<DataSource, StandIn>;
}

/** What the running code knows of its tenant. */
export interface TenantScope {
  /** Undefined until the resolver has answered. */
  tenant?: Tenant | undefined;
  /** Why there is none. The data source in it must then serve nothing in the tenant's place. */
  failure?: { readonly error: unknown; readonly dataSource: DataSource | undefined } | undefined;
  /** Set during TypeORM's work on a shared entity, whose own query builders name no entity at first. */
  readonly isOnSharedEntity?: boolean;
}

/** Only an app with tenants ever sets it. */
export const tenantScopes = new AsyncLocalStorage<TenantScope | undefined>();

export function currentTenant(): Tenant | undefined {
  return tenantScopes.getStore()?.tenant;
}

/** Runs work whose result all tenants share. */
export function withoutTenant<T>(work: () => T): T {
  return tenantScopes.getStore() ? tenantScopes.run(undefined, work) : work();
}
