import { isOverridden } from '../core/overrides.js';
import { currentRuntime } from '../core/current-runtime.js';
import type { AbstractClass } from '../core/types.js';
import { DataAccess } from '../orm/data-access.js';
import { hasSeveralDatabases } from '../orm/databases.js';
import { QuerySet } from '../orm/query-set.js';
import type { EntityType } from '../orm/types.js';
import { metaOf } from '../serializers/base/meta.js';
import type { APIView } from './api-view.js';
import { scopesOfView } from './scoped-request.js';
import { stateOf } from './view-state.js';

/** The members of a generic view that choose its rows. A plain view has none of them. */
type ViewWithRows = APIView & {
  readonly queryset?: EntityType | QuerySet<object>;
  readonly serializerClass?: AbstractClass;
  getQueryset?(): QuerySet<object>;
};

/** What a view has chosen without `getQueryset()`. That method's own calls, such as `this.objects()`, start from here. */
export function declaredAccessOf(view: APIView): DataAccess {
  const access = DataAccess.named(view.runtime ?? currentRuntime(), view.dataSourceName, scopesOfView(view));
  const inherited = access.chosen ? undefined : stateOf(view)?.inherited;
  return inherited ? access.at(inherited) : access;
}

/** Whether writing without the view's queryset could reach another data source than reading does. */
function isAmbiguous({ dataSourceName, queryset, serializerClass, runtime }: ViewWithRows): boolean {
  const source = queryset ?? (serializerClass && (metaOf(serializerClass).model as EntityType | undefined));
  return dataSourceName == null && hasSeveralDatabases(runtime, QuerySet.is(source) ? source.entity : source);
}

function rowsOf(view: ViewWithRows, admitted: boolean): QuerySet<object> | undefined {
  if (!view.queryset && !isOverridden(view, 'getQueryset')) return undefined;
  try {
    return view.getQueryset?.();
  } catch (error) {
    // A `getQueryset()` may need what only some requests have, such as a user, and a create does not call it in DRF.
    if (admitted && isAmbiguous(view)) throw error;
    return undefined;
  }
}

/** The request's way to its data. The view's queryset decides it, once `initial()` has passed. */
export function accessOfView(view: ViewWithRows): DataAccess {
  const state = stateOf(view);
  if (!state || !view.request || state.isChoosingRows) return declaredAccessOf(view);
  if (state.original) return accessOfCopy(view, state.original);
  if (state.access && state.access.name === view.dataSourceName) return state.access.value;
  const declared = declaredAccessOf(view);
  const rows = (state.access ? undefined : (state.queryset ?? state.admittedRows)) ?? rowsOf(view, state.admitted);
  const value = rows ? new DataAccess(declared.runtime, rows.home, rows, declared.rules) : declared;
  if (state.admitted) state.access = { value, name: view.dataSourceName };
  return value;
}

/** A copy describes the view, as for the forms on an error's page, and must not raise that error again. */
function accessOfCopy(copy: APIView, original: APIView): DataAccess {
  try {
    return accessOfView(original);
  } catch {
    return declaredAccessOf(copy);
  }
}

/**
 * Notes what `getQueryset()` has just given. With `undefined`, it is asked again when next needed, since a handler may
 * have set what it depends on. Once an action has found its objects, their queryset stands.
 */
export function noteRows(view: APIView, rows: QuerySet<object> | undefined): void {
  const state = stateOf(view);
  if (!state?.admitted || state.queryset) return;
  state.admittedRows = rows;
  state.access = undefined;
}

/** Notes where an action has looked for its rows. The objects that it found there are written there. */
export function noteSource(view: APIView, queryset: QuerySet<object>): void {
  const state = stateOf(view);
  if (!state) return;
  state.queryset = queryset;
  state.access = undefined;
}
