import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain } from '../../core/maybe-promise.js';
import { QuerySet } from '../../orm/query-set.js';
import type { APIView } from '../api-view.js';
import { permissionsOf } from '../policy-steps.js';
import { noteRows } from '../view-access.js';
import { stateOf } from '../view-state.js';
import { GenericAPIView } from './generic-api-view.js';
import { isStock } from './stock-methods.js';
import { declaredModelOf, toQuerySet } from './view-queryset.js';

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

function isSubclass(entity: unknown, base: unknown): boolean {
  return typeof entity === 'function' && typeof base === 'function' && entity.prototype instanceof base;
}

/** An action may also filter the rows of another entity, which the view's scopes are not about. */
function needsScope(view: GenericAPIView, rows: QuerySet<object>): boolean {
  if (!view.request || !permissionsOf(view).some((permission) => permission.filterQueryset)) return false;
  const own = declaredModelOf(view) ?? stateOf(view)?.scoped?.model;
  if (!own) return true;
  const { model } = toQuerySet(view, rows);
  return model === own || isSubclass(model.entity, own.entity) || isSubclass(own.entity, model.entity);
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
    const state = stateOf(this);
    const wasChoosing = state?.isChoosingRows ?? false;
    if (state) state.isChoosingRows = true;
    try {
      const given = getQueryset.call(this);
      const queryset = narrow(this, isStock(getQueryset) ? given : toQuerySet(this, given));
      if (state) state.scoped = queryset;
      noteRows(this, queryset);
      return queryset;
    } finally {
      if (state) state.isChoosingRows = wasChoosing;
    }
  };
  template.filterQueryset = function (this: GenericAPIView, queryset) {
    const { filterQueryset } = controller;
    const filtered = filterQueryset.call(this, queryset);
    if (isStock(filterQueryset) && queryset === stateOf(this)?.scoped) return filtered;
    return chain(filtered, (rows) => (needsScope(this, rows) ? narrow(this, rows) : rows));
  };
}
