import { isOverridden } from '../../core/overrides.js';
import type { QuerySet } from '../../orm/query-set.js';
import type { BaseSerializer } from '../../serializers/base/base-serializer.js';
import { deferKeyChecks } from '../../serializers/save/deferred-keys.js';
import { planQueryset } from '../../serializers/planner/plan-queryset.js';
import type { APIView } from '../api-view.js';
import type { GenericAPIView } from './generic-api-view.js';

/** What `view.planQueryset()` does. */
export function planRows<E extends object>(view: GenericAPIView<E>, rows: QuerySet<E>, entities: boolean): QuerySet<E> {
  let serializer;
  try {
    serializer = view.getSerializer();
  } catch {
    // An override may count on an instance that has not been loaded yet. The output then loads what it lacks.
    return rows;
  }
  const isSeen =
    entities || view.paginator?.keepsRowsUnseen === false || isOverridden(view, 'paginateQueryset', 'getSerializer');
  return planQueryset(serializer, rows, { plainRows: !isSeen });
}

/**
 * Lets the INSERT check a new row's related keys, which saves a query on PostgreSQL. Call it only for a serializer that
 * goes from `isValid()` straight to `performCreate()`. It does nothing if that hook is overridden.
 */
export function planCreate<S extends BaseSerializer>(view: APIView, serializer: S): S {
  if (!isOverridden(view, 'getSerializer', 'performCreate')) deferKeyChecks(serializer);
  return serializer;
}
