// Rules are often written by `this.action`, and a new name must not be a way around them. So an action with `actsAs` also
// has to pass as its counterpart: the same view, as it would be for the action that it stands for.
import { isDeepStrictEqual } from 'node:util';
import { isOverridden } from '../core/overrides.js';
import type { MaybePromise } from '../core/types.js';
import type { QuerySet } from '../orm/query-set.js';
import { isSliced } from '../orm/query-state.js';
import { VERB_OF_ACTION } from './action-roles.js';
import type { APIView } from './api-view.js';
import type { GenericAPIView } from './generic/generic-api-view.js';
import { STATE, stateOf, ViewState } from './view-state.js';

/** The view as it would be for the action in `actsAs`. For any other action, the view itself. */
export function counterpartOf<V extends APIView>(view: V): V {
  const state = stateOf(view);
  const { action, actsAs, ownOptions = [] } = state?.endpoint ?? {};
  if (!state || !actsAs || actsAs === action || !view.request || (view as { action?: string }).action !== action) {
    return view;
  }
  if (!state.counterpart) {
    const request = view.request.withMethod(VERB_OF_ACTION[actsAs]);
    const own = { action: actsAs, request, [STATE]: new ViewState(state.binding, state.endpoint) };
    own[STATE].original = view;
    // It inherits from the view, and so sees whatever `initial()` puts there later.
    state.counterpart = Object.create(view, Object.getOwnPropertyDescriptors(own)) as APIView;
    for (const name of ownOptions) {
      const value: unknown = Reflect.get(state.binding.controller, name, state.counterpart);
      Object.defineProperty(state.counterpart, name, { value, writable: true, configurable: true });
    }
  }
  return state.counterpart as V;
}

/** The rows of a queryset that the counterpart's `getQueryset()` has too, with the related rows that it shows. */
export function withinCounterpart(view: GenericAPIView, queryset: QuerySet<object>): QuerySet<object> {
  const counterpart = counterpartOf(view);
  if (counterpart === view) return queryset;
  const scope = counterpart.getQueryset().withDeleted();
  if (isDeepStrictEqual(scope, queryset.withDeleted())) return queryset;
  // An action may also filter the rows of another entity.
  if (!scope.model.sharesRowsWith(queryset.bind(view.runtime).model)) return queryset;
  const placed = scope.hasDataSource && !queryset.hasDataSource ? queryset.within(scope.database) : queryset;
  // An action that lifts the row scopes is still held to those of the action that it stands for.
  const lifts = queryset.state.unscoped && !scope.state.unscoped;
  return placed.where(lifts ? { type: 'rowsOf', state: scope.state } : scope.asCondition()).withPrefetchesOf(scope);
}

/** Whether the action stands for another, and the app's code chooses or applies its filter backends. */
export function mayFilterByAction(view: GenericAPIView): boolean {
  if (counterpartOf(view) === view) return false;
  const isOwn = (backend: object) => isOverridden(backend, 'filterQueryset', 'getFiltersetClass');
  return isOverridden(view, 'getFilterBackends') || view.getFilterBackends().some(isOwn);
}

/** What decides which rows a queryset has. Their order does so only in a slice. */
function choiceOf(queryset: QuerySet<object>): object {
  const { state } = queryset.withDeleted();
  return isSliced(state) ? state : { ...state, ordering: undefined };
}

/** The app's filtering may go by the view's `action` too. This keeps only the rows that it leaves to both views. */
export function filterAsCounterpartToo(
  view: GenericAPIView,
  queryset: QuerySet<object>,
  filter: (queryset: QuerySet<object>) => MaybePromise<QuerySet<object>>,
): MaybePromise<QuerySet<object>> {
  const counterpart = counterpartOf(view);
  if (counterpart === view) return filter(queryset);
  const filterForBoth = async () => {
    const own = await filter(queryset);
    const scope = (await counterpart.filterQueryset(queryset)).withDeleted();
    return isDeepStrictEqual(choiceOf(scope), choiceOf(own)) ? own : filter(queryset.where(scope.asCondition()));
  };
  return filterForBoth();
}
