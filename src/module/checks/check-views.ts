import { tenantResolverOf } from '../../orm/tenants/request-tenant.js';
import { checkClaimedUsers } from '../../authentication/request-user-authentication.js';
import { appRoutesOf } from '../../routing/app-routes.js';
import type { BoundRoute } from '../../routing/bound-route.js';
import { GenericAPIView } from '../../views/generic/generic-api-view.js';
import type { AppView } from '../find-views.js';
import { blaming } from './blaming.js';
import { checkClass, checkOptions } from './check-class.js';
import { checkFieldPermissions } from './check-field-permissions.js';
import { checkGenericView } from './check-generic-view.js';
import { checkHandlers } from './check-handlers.js';
import { checkPolicies } from './check-policies.js';
import { warnOfOpenRoutes } from './open-routes.js';
import { warnOfUnscopedRelations } from './unscoped-relations.js';

/** The names in `kwargs` at each of the route's whole paths. */
function parameterNames(routes: readonly BoundRoute[]): Map<BoundRoute, string[][]> {
  const names = new Map(routes.map((route) => [route, [] as string[][]]));
  for (const { route, parameters } of routes[0] ? appRoutesOf(routes[0].runtime).table.paths : []) {
    names.get(route)?.push([...parameters.map(({ name }) => name), ...Object.keys(route.definition.spec.kwargs ?? {})]);
  }
  return names;
}

function checkRoute(route: BoundRoute, parameters: string[][]): void {
  const owner = route.owner as AppView;
  const checked = new Set<object>();
  for (const [method, endpoint] of route.binding.endpoints) {
    const view = route.binding.describe(method);
    if (!checked.has(endpoint.initkwargs)) checkOptions(owner, endpoint.initkwargs);
    if (view instanceof GenericAPIView) checkGenericView(view, route, endpoint, parameters);
    if (checked.has(endpoint.initkwargs)) continue;
    checkPolicies(view);
    view.checkConfiguration();
    checked.add(endpoint.initkwargs);
  }
}

/** Stops start-up at the first mistake in a view, with its class and the fix. */
export function checkViews(views: readonly AppView[], routes: readonly BoundRoute[]): void {
  views.forEach(checkClass);
  const names = parameterNames(routes);
  for (const [route, parameters] of names) {
    checkHandlers(route, names);
    const { instance, isComplete } = route.owner as AppView;
    if (isComplete) blaming(instance, () => checkRoute(route, parameters));
  }
  if (routes[0]) checkFieldPermissions(routes[0].runtime, routes);
  for (const runtime of new Set(routes.map((route) => route.runtime))) tenantResolverOf(runtime);
  if (routes[0]) checkClaimedUsers(routes[0].runtime);
  warnOfOpenRoutes(routes);
  warnOfUnscopedRelations(routes);
}
