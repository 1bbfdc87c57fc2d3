// Rules are often written by `this.action`, and a new name must not be a way around them. So an action with `actsAs` also
// has to pass as its counterpart: the same view, as it would be for the action that it stands for.
import { isDeepStrictEqual } from 'node:util';
import type { MaybePromise } from '../core/types.js';
import type { QuerySet } from '../orm/query-set.js';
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
  return placed.where(scope.asCondition()).withPrefetchesOf(scope);
}

/** An overridden `filterQueryset()` may go by `this.action` too. This keeps only the rows that it leaves to both views. */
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
    return isDeepStrictEqual(scope, own.withDeleted()) ? own : filter(queryset.where(scope.asCondition()));
  };
  return filterForBoth();
}
