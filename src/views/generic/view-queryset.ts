import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { isPromise } from '../../core/maybe-promise.js';
import type { Model } from '../../orm/model.js';
import { QuerySet } from '../../orm/query-set.js';
import type { EntityType } from '../../orm/types.js';
import type { APIView } from '../api-view.js';
import { declaredAccessOf } from '../view-access.js';

type Source<E extends object> = EntityType<E> | QuerySet<E>;

/** The queryset for what a view's `queryset` holds, in the view's app and data source. */
export function toQuerySet<E extends object>(view: APIView, source: Source<E>): QuerySet<E> {
  if (!source || isPromise(source) || Array.isArray(source)) {
    throw new ImproperlyConfigured(
      `${view.constructor.name}: getQueryset() must return a QuerySet, and cannot be async. Await in prepareQueryset() instead.`,
    );
  }
  const queryset = (QuerySet.is(source) ? source : QuerySet.of(source)) as QuerySet<E>;
  const { runtime, chosen, rules } = declaredAccessOf(view);
  const bound = queryset.bind(runtime).under(rules);
  // A view that names a data source without its entity has a mistake, which the first query reports.
  const isPlaced = chosen && !bound.hasDataSource && (view.dataSourceName != null || chosen.findModel(bound.entity));
  return isPlaced ? bound.within(chosen) : bound;
}

/** The view's `queryset` property, which can be read without a request. */
export function declaredQuerysetOf(view: APIView): QuerySet<object> | undefined {
  const { queryset } = view as { queryset?: Source<object> };
  return queryset && toQuerySet(view, queryset);
}

export function declaredModelOf(view: APIView): Model | undefined {
  return declaredQuerysetOf(view)?.model;
}
