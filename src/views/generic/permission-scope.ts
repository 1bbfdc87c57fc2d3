import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain } from '../../core/maybe-promise.js';
import { QuerySet } from '../../orm/query-set.js';
import type { APIView } from '../api-view.js';
import { permissionsOf } from '../policy-steps.js';
import { GenericAPIView } from './generic-api-view.js';
import { isStock } from './stock-methods.js';
import { toQuerySet } from './view-queryset.js';

function narrow(view: GenericAPIView, queryset: QuerySet<object>): QuerySet<object> {
  if (!view.request) return queryset;
  let narrowed = queryset;
  for (const permission of permissionsOf(view)) {
    if (!permission.filterQueryset) continue;
    const result: unknown = permission.filterQueryset(view.request, narrowed, view);
    if (!QuerySet.is(result)) {
      Promise.resolve(result).catch(() => {});
      throw new ImproperlyConfigured(
        `${permission.constructor.name}.filterQueryset() must return a QuerySet, and cannot be async. ` +
          `Await in hasPermission(), and keep the result on this.`,
      );
    }
    narrowed = result as QuerySet<object>;
  }
  return narrowed;
}

/**
 * Puts the permissions' `filterQueryset()` outside the class's own `getQueryset()` and `filterQueryset()`, so that
 * no override and no extra action can get rows past them.
 */
export function scopeQuerysets(template: APIView): void {
  if (!(template instanceof GenericAPIView)) return;
  const controller = Object.getPrototypeOf(template) as GenericAPIView;
  template.getQueryset = function (this: GenericAPIView) {
    const { getQueryset } = controller;
    const queryset = getQueryset.call(this);
    return narrow(this, isStock(getQueryset) ? queryset : toQuerySet(this, queryset));
  };
  if (isStock(controller.filterQueryset)) return;
  template.filterQueryset = function (this: GenericAPIView, queryset) {
    return chain(controller.filterQueryset.call(this, queryset), (filtered) => narrow(this, filtered));
  };
}
