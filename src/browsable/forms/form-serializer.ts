import { isOverridden } from '../../core/overrides.js';
import type { BaseSerializer, SerializerOptions } from '../../serializers/base/base-serializer.js';
import { createSerializer } from '../../serializers/classes/create-serializer.js';
import { Serializer, type SerializerClass } from '../../serializers/classes/serializer.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { describedBody } from '../described-operation.js';
import type { Grant } from './access.js';

/** The members of a generic view that a plain view can also have, to get a form. */
type SerializingView = Partial<
  Pick<GenericAPIView, 'serializerClass' | 'getSerializerClass' | 'getSerializerContext'>
> & {
  getSerializer?(options: SerializerOptions): BaseSerializer;
};

function hasNoSerializer(view: SerializingView): boolean {
  return !view.serializerClass && !(view.getSerializer && isOverridden(view, 'getSerializer', 'getSerializerClass'));
}

/** The serializer that would read the method's input, if the view has one with fields. */
export function serializerOf({ view, method, object }: Grant): Serializer | undefined {
  const serializing = view as SerializingView;
  const described = describedBody(view);
  if (described === undefined && hasNoSerializer(serializing)) return undefined;
  const options = { ...(method !== 'POST' && object && { instance: object }), partial: method === 'PATCH' };
  const context = serializing.getSerializerContext?.() ?? { request: view.request, view, format: view.formatKwarg };
  // A view that takes no body gets a form with no fields.
  if (described === null) return new Serializer({ context });
  if (described !== undefined) {
    const own =
      typeof described === 'function' ? createSerializer(described as SerializerClass, { context }) : undefined;
    return own instanceof Serializer ? own : undefined;
  }
  const serializer =
    serializing.getSerializer?.(options) ??
    (serializing.serializerClass && createSerializer(serializing.serializerClass, { ...options, context }));
  return serializer instanceof Serializer ? serializer : undefined;
}
