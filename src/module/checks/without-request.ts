// Start-up asks a view's methods what they would do, though the app wrote them for a request.
import type { AbstractClass } from '../../core/types.js';
import type { QuerySet } from '../../orm/query-set.js';
import { Serializer } from '../../serializers/classes/serializer.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { declaredQuerysetOf } from '../../views/generic/view-queryset.js';

/** What a method gives without a request, if it gives anything. */
export function attempt<T>(ask: () => T): T | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}

export function querysetOf(view: GenericAPIView): QuerySet<object> | undefined {
  return attempt(() => view.getQueryset()) ?? attempt(() => declaredQuerysetOf(view));
}

export function serializerClassOf(view: GenericAPIView): AbstractClass | undefined {
  const type = attempt(() => view.getSerializerClass()) ?? attempt(() => view.serializerClass);
  return type?.prototype instanceof Serializer ? type : undefined;
}
