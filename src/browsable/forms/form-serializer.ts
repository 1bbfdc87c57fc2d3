import { isOverridden } from '../../core/overrides.js';
import type { BaseSerializer, SerializerOptions } from '../../serializers/base/base-serializer.js';
import { createSerializer } from '../../serializers/classes/create-serializer.js';
import { fitToPermissions } from '../../serializers/classes/fit-to-permissions.js';
import { Serializer } from '../../serializers/classes/serializer.js';
import { closeParentLinks } from '../../serializers/nested/parent-links.js';
import { describedBody, serializerContextOf } from '../../views/described-body.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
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
export async function serializerOf(grant: Grant): Promise<Serializer | undefined> {
  const serializer = wholeSerializerOf(grant);
  if (!serializer) return undefined;
  closeParentLinks(serializer);
  await fitToPermissions(serializer, serializer.instance);
  return serializer;
}

function wholeSerializerOf({ view, method, object }: Grant): Serializer | undefined {
  const serializing = view as SerializingView;
  const described = describedBody(view);
  if (described) return described instanceof Serializer ? described : undefined;
  if (hasNoSerializer(serializing)) return undefined;
  const options = { ...(method !== 'POST' && object && { instance: object }), partial: method === 'PATCH' };
  const context = serializerContextOf(view);
  const serializer =
    serializing.getSerializer?.(options) ??
    (serializing.serializerClass && createSerializer(serializing.serializerClass, { ...options, context }));
  return serializer instanceof Serializer ? serializer : undefined;
}
