import type { QuerySet } from '../../orm/query-set.js';
import type { BaseSerializer } from '../../serializers/base/base-serializer.js';
import { deferKeyChecks } from '../../serializers/save/deferred-keys.js';
import { planQueryset } from '../../serializers/planner/plan-queryset.js';
import type { GenericAPIView } from './generic-api-view.js';
import type { CreateActions } from './mixin-types.js';
import { isStock } from './stock-methods.js';

/** An override may count on an instance that has not been loaded yet. The output then loads what it lacks. */
function serializerToPlanFor<E extends object>(view: GenericAPIView<E>): BaseSerializer | undefined {
  try {
    return view.getSerializer();
  } catch {
    return undefined;
  }
}

/** The queryset with the columns and relations that the view's serializer shows. It gives entities. */
export function planDetail<E extends object>(view: GenericAPIView<E>, queryset: QuerySet<E>): QuerySet<E> {
  const serializer = serializerToPlanFor(view);
  return serializer ? planQueryset(serializer, queryset, { plainRows: false }) : queryset;
}

/** The same for a page. Its rows need not be entities if they go from the paginator straight to the serializer. */
export function planPage<E extends object>(view: GenericAPIView<E>, queryset: QuerySet<E>): QuerySet<E> {
  const serializer = view.paginator && serializerToPlanFor(view);
  if (!serializer) return queryset;
  const plainRows = view.paginator.keepsRowsUnseen && isStock(view.paginateQueryset) && isStock(view.getSerializer);
  return planQueryset(serializer, queryset, { plainRows });
}

/** The serializer of a create. If it goes from validation straight to `save()`, the INSERT may check its related keys. */
export function planCreate(view: GenericAPIView & CreateActions, serializer: BaseSerializer): BaseSerializer {
  if (isStock(view.getSerializer) && isStock(view.performCreate)) deferKeyChecks(serializer);
  return serializer;
}
