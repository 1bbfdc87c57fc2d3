// Start-up asks a view's methods what they would do, though the app wrote them for a request.
import type { AbstractClass } from '../../core/types.js';
import { Serializer } from '../../serializers/classes/serializer.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';

/** What a method gives without a request, if it gives anything. */
export function attempt<T>(ask: () => T): T | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}

export function serializerClassOf(view: GenericAPIView): AbstractClass | undefined {
  const type = attempt(() => view.getSerializerClass()) ?? attempt(() => view.serializerClass);
  return type?.prototype instanceof Serializer ? type : undefined;
}
