import { Serializer, type SerializerClass } from '../serializers/classes/serializer.js';
import type { APIView } from '../views/api-view.js';
import type { GenericAPIView } from '../views/generic/generic-api-view.js';

/** The serializer of a view that has no request. Where the choice depends on one, it is the view's `serializerClass`. */
export function declaredSerializerOf(view: APIView): SerializerClass | undefined {
  const generic = view as GenericAPIView;
  let type = generic.serializerClass;
  try {
    type = generic.getSerializerClass();
  } catch {
    // The override reads the request.
  }
  return type?.prototype instanceof Serializer ? (type as SerializerClass) : undefined;
}
