import { Logger } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { isOverridden } from '../../core/overrides.js';
import { memberNames } from '../../core/spelling.js';
import { SAFE_METHODS } from '../../permissions/base-permission.js';
import { AllowAny } from '../../permissions/built-in.js';
import type { BoundRoute } from '../../routing/bound-route.js';
import { HANDLER } from '../../routing/controller-routes.js';
import { NEST } from '../../routing/nest/nest-internals.js';
import { viewSettings } from '../../views/settings.js';
import type { HttpMethodName } from '../../views/view-definition.js';
import { hasMethod } from '../../views/view-metadata.js';
import type { AppView } from '../find-views.js';

function countGuards(target: object): number {
  return (Reflect.getMetadata(NEST.guards, target) as unknown[] | undefined)?.length ?? 0;
}

function choosesByRequest({ instance, type }: AppView): boolean {
  return isOverridden(instance, 'getPermissions', 'checkPermissions') || 'permissionClasses' in type.prototype;
}

/** Whether a verb that writes has the permissions that nobody chose, and no guard but the library's own. */
function isLeftOpen({ binding, definition }: BoundRoute): boolean {
  return binding.allowedMethods.some((method) => {
    const handler = definition.handlers.get(method.toLowerCase() as HttpMethodName);
    if (!handler || SAFE_METHODS.includes(method)) return false;
    const isDefault = binding.describe(method).permissionClasses === viewSettings.defaults.defaultPermissionClasses;
    return isDefault && countGuards(handler) === 1;
  });
}

/** The methods with `@Get()` and the like that look protected by the view's permissions, and are not. */
function bypassingHandlers(view: AppView): string[] {
  const { type, instance } = view;
  if (!choosesByRequest(view) && instance.permissionClasses.every((permission) => permission === AllowAny)) return [];
  const isBypassing = (method: object) =>
    Reflect.hasMetadata(NEST.method, method) && !Reflect.hasMetadata(HANDLER, method) && countGuards(method) === 0;
  return memberNames(type.prototype)
    .filter((name) => !name.includes(' ') && hasMethod(type, name) && isBypassing(type.prototype[name]))
    .map((name) => `${type.name}.${name}()`);
}

const listed = (names: readonly string[]): string => [...new Set(names)].join(', ');

/** Warns of routes that nothing protects, where that may not be meant. A guard is taken to be a choice. */
export function warnOfOpenRoutes(routes: readonly BoundRoute[]): void {
  const config = routes[0]?.runtime.provider<ApplicationConfig>(ApplicationConfig, 'DrfModule');
  if (!config || config.getGlobalGuards().length > 0 || config.getGlobalRequestGuards().length > 0) return;
  const ownerOf = (route: BoundRoute) => route.owner as AppView;
  const unguarded = routes.filter((route) => ownerOf(route).isComplete && countGuards(route.owner.type) === 0);
  const logger = new Logger('DrfModule');

  const open = unguarded.filter((route) => !choosesByRequest(ownerOf(route)) && isLeftOpen(route));
  if (open.length > 0) {
    logger.warn(
      `Anyone can write through ${listed(open.map(({ owner }) => owner.type.name))}. ` +
        `Set permissionClasses or defaultPermissionClasses, or add a guard. Where it is meant, say [AllowAny].`,
    );
  }

  const bypassing = [...new Set(unguarded.map(ownerOf))].flatMap(bypassingHandlers);
  if (bypassing.length > 0) {
    logger.warn(
      `A view's permissions do not apply to ${listed(bypassing)}, which Nest routes by itself. ` +
        `Use @Action(), add a guard, or move what is public to a plain controller.`,
    );
  }
}
