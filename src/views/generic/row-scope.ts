import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain } from '../../core/maybe-promise.js';
import { isOverridden } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import { QuerySet } from '../../orm/query-set.js';
import { filterAsCounterpartToo, mayFilterByAction, withinCounterpart } from '../counterpart.js';
import { permissionsOf } from '../policy-steps.js';
import { noteRows } from '../view-access.js';
import { stateOf } from '../view-state.js';
import type { GenericAPIView } from './generic-api-view.js';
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

/** An action may also filter the rows of another entity, which the view's scopes are not about. */
function needsScope(view: GenericAPIView, rows: QuerySet<object>): boolean {
  if (!view.request || !permissionsOf(view).some((permission) => permission.filterQueryset)) return false;
  const own = declaredModelOf(view) ?? stateOf(view)?.scoped?.model;
  if (!own) return true;
  return toQuerySet(view, rows).model.sharesRowsWith(own);
}

/** Around `getQueryset()`: narrows what it gives, so that no override and no extra action gets rows past the permissions. */
export function chooseRows(view: GenericAPIView, getQueryset: () => QuerySet<object>): QuerySet<object> {
  const state = stateOf(view);
  const wasChoosing = state?.isChoosingRows ?? false;
  if (state) state.isChoosingRows = true;
  try {
    const given = isOverridden(view, 'getQueryset') ? toQuerySet(view, getQueryset()) : getQueryset();
    const queryset = withinCounterpart(view, narrow(view, given));
    if (state) state.scoped = queryset;
    noteRows(view, queryset);
    return queryset;
  } finally {
    if (state) state.isChoosingRows = wasChoosing;
  }
}

/** Around `filterQueryset()`: the same, for rows that did not come from `getQueryset()` or that an override has replaced. */
export function filterRows(
  view: GenericAPIView,
  queryset: QuerySet<object>,
  filterQueryset: (queryset: QuerySet<object>) => MaybePromise<QuerySet<object>>,
): MaybePromise<QuerySet<object>> {
  const isScoped = queryset === stateOf(view)?.scoped;
  const given = isScoped ? queryset : withinCounterpart(view, queryset);
  const isOwn = isOverridden(view, 'filterQueryset');
  const filtered =
    isOwn || mayFilterByAction(view) ? filterAsCounterpartToo(view, given, filterQueryset) : filterQueryset(given);
  if (isScoped && !isOwn) return filtered;
  return chain(filtered, (rows) => (needsScope(view, rows) ? narrow(view, rows) : rows));
}
