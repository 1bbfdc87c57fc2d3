import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { isOverridden } from '../core/overrides.js';
import { memberNames } from '../core/spelling.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import { relationWatchOf } from '../orm/undeclared-relations.js';
import { checkPolicySpelling } from '../policy/policy-spelling.js';
import type { PolicyView } from '../policy/policy-view.js';
import { BasePermission } from './base-permission.js';
import { AllowAny } from './built-in.js';

export function checksView(permission: BasePermission): boolean {
  return isOverridden(permission, 'hasPermission');
}

export function checksObjects(permission: BasePermission): boolean {
  return isOverridden(permission, 'hasObjectPermission');
}

/** A check that is left out passes, so a permission whose only check has a wrong name would pass everything. */
export function checkPermission(permission: BasePermission): void {
  checkPolicySpelling(permission);
  if (checksView(permission) || checksObjects(permission) || permission.filterQueryset) return;
  const own = memberNames(Object.getPrototypeOf(permission)).find(
    (name) => !(name in BasePermission.prototype) && name !== 'checkConfiguration',
  );
  if (!own || permission instanceof AllowAny) return;
  throw new ImproperlyConfigured(
    `${permission.constructor.name} would let everyone in, since nothing calls its ${own}(). ` +
      `Override hasPermission(), hasObjectPermission() or filterQueryset().`,
  );
}

/** Calls `hasObjectPermission()`. Outside production, it reports a relation that the method reads and has not declared. */
export function askAboutObject(
  permission: BasePermission,
  request: DrfRequest,
  view: PolicyView,
  object: object,
): MaybePromise<boolean> {
  const ask = () => permission.hasObjectPermission(request, view, object);
  const watch = relationWatchOf(request.runtime);
  // A permission that combines others has its parts asked here in turn.
  if (!watch || !checksObjects(permission) || 'operands' in permission) return ask();
  return watch.around(permission, 'hasObjectPermission', "the permission's relations", object, ask);
}
