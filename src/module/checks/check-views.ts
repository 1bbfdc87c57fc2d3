import { Logger } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { SAFE_METHODS } from '../../permissions/base-permission.js';
import { appRoutesOf } from '../../routing/app-routes.js';
import type { BoundRoute } from '../../routing/bound-route.js';
import { NEST } from '../../routing/nest/nest-internals.js';
import type { APIView } from '../../views/api-view.js';
import { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { isStock } from '../../views/generic/stock-methods.js';
import { viewSettings } from '../../views/settings.js';
import type { HttpMethodName } from '../../views/view-definition.js';
import type { AppView } from '../find-views.js';
import { blaming } from './blaming.js';
import { checkClass, checkOptions } from './check-class.js';
import { checkGenericView } from './check-generic-view.js';
import { checkPolicies } from './check-policies.js';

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

/** Whether a verb that writes has the permissions that nobody chose, and no guard but the library's own. */
function isLeftOpen({ binding, definition, owner }: BoundRoute): boolean {
  if ((Reflect.getMetadata(NEST.guards, owner.type) as unknown[] | undefined)?.length) return false;
  const hooks: (keyof APIView)[] = ['getPermissions', 'checkPermissions'];
  if (hooks.some((hook) => !isStock(owner.instance[hook])) || 'permissionClasses' in owner.type.prototype) return false;
  return binding.allowedMethods.some((method) => {
    const handler = definition.handlers.get(method.toLowerCase() as HttpMethodName);
    if (!handler || SAFE_METHODS.includes(method)) return false;
    const isDefault = binding.describe(method).permissionClasses === viewSettings.defaults.defaultPermissionClasses;
    return isDefault && (Reflect.getOwnMetadata(NEST.guards, handler) as unknown[]).length === 1;
  });
}

function warnOfOpenViews(routes: readonly BoundRoute[]): void {
  const config = routes[0]?.runtime.provider<ApplicationConfig>(ApplicationConfig, 'DrfModule');
  if (!config || config.getGlobalGuards().length > 0 || config.getGlobalRequestGuards().length > 0) return;
  const open = routes.filter((route) => (route.owner as AppView).isComplete && isLeftOpen(route));
  if (open.length === 0) return;
  new Logger('DrfModule').warn(
    `Anyone can write through ${[...new Set(open.map(({ owner }) => owner.type.name))].join(', ')}. ` +
      `Set permissionClasses or defaultPermissionClasses, or add a guard. Where it is meant, say [AllowAny].`,
  );
}

/** Stops start-up at the first mistake in a view, with its class and the fix. */
export function checkViews(views: readonly AppView[], routes: readonly BoundRoute[]): void {
  views.forEach(checkClass);
  for (const [route, parameters] of parameterNames(routes)) {
    const { instance, isComplete } = route.owner as AppView;
    if (isComplete) blaming(instance, () => checkRoute(route, parameters));
  }
  warnOfOpenViews(routes);
}
