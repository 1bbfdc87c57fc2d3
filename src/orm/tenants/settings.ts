import type { DataSource } from 'typeorm';
import { defineSettings } from '../../core/settings.js';
import type { MaybePromise, Policy } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';

/** Where a tenant's rows are: a data source, the name of one, or a PostgreSQL schema, by default in the usual data source. */
export type TenantLocation =
  DataSource | string | { readonly schema: string; readonly dataSource?: DataSource | string };

/** Says whose request this is. Name it in the `tenantResolver` setting. */
export interface TenantResolver {
  /** Set it if the tenant follows from `request.user`. Guards and authentication then use the usual data source. */
  readonly afterAuthentication?: boolean;
  /** Without an answer, the request is a 404. The queries in here go to the usual data source. */
  resolveTenant(request: DrfRequest): MaybePromise<TenantLocation | null | undefined>;
}

export interface TenantSettings {
  /** Chooses a database or a schema for each request. */
  tenantResolver: Policy<TenantResolver> | undefined;
}

export const tenantSettings = defineSettings<TenantSettings>({ tenantResolver: undefined });
