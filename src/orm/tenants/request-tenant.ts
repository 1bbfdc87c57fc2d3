import { currentRuntime } from '../../core/current-runtime.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Runtime } from '../../core/runtime.js';
import { createSlot } from '../../core/slot.js';
import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import { currentTenant, tenantScopes, withoutTenant, type TenantScope } from '../connection/tenant.js';
import { appDatabases, withPrimary } from '../databases.js';
import { followTenants } from '../patches/tenants.js';
import { requestDatabase } from '../transactions.js';
import { locateTenant } from './locate.js';
import { tenantSettings, type TenantLocation, type TenantResolver } from './settings.js';

/** One request's tenant, from before it is known. */
class RequestTenant implements TenantScope {
  tenant: TenantScope['tenant'];
  failure: TenantScope['failure'];
  private resolving: Promise<void> | undefined;

  constructor(
    private readonly request: DrfRequest,
    readonly resolver: TenantResolver,
  ) {}

  /** Asks the resolver, once. It keeps an error, which the view answers as it does any other. */
  resolve(): Promise<void> {
    return (this.resolving ??= this.ask());
  }

  private async ask(): Promise<void> {
    const { request, resolver } = this;
    const { runtime } = request;
    const find = async () => {
      // A tenant is often named by the host, which is checked first.
      request.checkHead();
      return locateTenant(runtime, await resolver.resolveTenant(request));
    };
    try {
      // A replica may lack a tenant that was just added.
      this.tenant = await withoutTenant(() => withPrimary(runtime, find));
    } catch (error) {
      const [usual] = appDatabases(runtime);
      if (usual) followTenants(usual);
      this.failure = { error, dataSource: usual?.dataSource };
    }
  }
}

const byMessage = createSlot<RequestTenant>();

/** The app's resolver, made as for a request. Start-up calls it too, to find a mistake. */
export function tenantResolverOf(runtime: Runtime): TenantResolver | undefined {
  const { tenantResolver } = tenantSettings.of(runtime);
  const resolver = tenantResolver && runtime.ownPolicy(tenantResolver);
  if (!resolver || typeof resolver.resolveTenant === 'function') return resolver;
  throw new ImproperlyConfigured(`${resolver.constructor.name}, the tenantResolver, needs a resolveTenant() method.`);
}

export function hasTenants(runtime: Runtime): boolean {
  return tenantSettings.of(runtime).tenantResolver !== undefined;
}

/** Runs all of a request's work for its tenant, the app's guards and interceptors included. */
export function serveTenant<T>(request: DrfRequest, work: () => T): MaybePromise<T> {
  const scope = new RequestTenant(request, tenantResolverOf(request.runtime) as TenantResolver);
  byMessage.set(request.message, scope);
  return tenantScopes.run(scope, () => (scope.resolver.afterAuthentication ? work() : scope.resolve().then(work)));
}

/** Throws what finding the tenant threw. A resolver that needs the user is asked once `isAuthenticated`. */
export function requireTenant(request: DrfRequest, isAuthenticated: boolean): MaybePromise<void> {
  const scope = hasTenants(request.runtime) ? byMessage.get(request.message) : undefined;
  if (!scope || scope.tenant || (scope.resolver.afterAuthentication && !isAuthenticated)) return;
  return scope.resolve().then(() => {
    if (scope.failure) throw scope.failure.error;
  });
}

/** The key of the tenant whose users authentication reads. Undefined if all tenants share their users. */
export function tenantOfUsers(request: DrfRequest): string | undefined {
  const scope = byMessage.get(request.message);
  return scope?.resolver.afterAuthentication ? undefined : scope?.tenant?.key;
}

/** Runs work for one tenant where no view has chosen it: in a job, a script or an ordinary Nest controller. */
export async function withTenant<T>(location: TenantLocation, work: () => MaybePromise<T>): Promise<T> {
  const tenant = await locateTenant(currentRuntime(), location);
  // The data source that the calling request's view chose is not this tenant's.
  return tenantScopes.run({ tenant }, () => requestDatabase.run(undefined, work));
}

/** A text that tells the running code's tenant from all others, in every process. Put it in the keys of your caches. */
export function tenantKey(): string | undefined {
  return currentTenant()?.key;
}
