import { readKey } from '../../serializers/support/html-input.js';
import { serializerIn, type Serializer } from '../../serializers/classes/serializer.js';
import { isMapping } from '../../serializers/support/values.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import type { Scene } from '../scene.js';
import type { Grant } from './access.js';

/** The part of what `writing` wrote out that `answering` would show too. */
function visiblePart(value: unknown, writing: Serializer, answering: Serializer | undefined): unknown {
  if (value == null || writing.constructor === answering?.constructor) return value;
  if (!answering) return undefined;
  if (Array.isArray(value)) return value.map((item) => visiblePart(item, writing, answering));
  const entries = writing.fieldSet.readable().flatMap((field) => {
    const shown = answering.fieldSet.readable().find(({ source }) => source === field.source);
    const [own, nested] = [readKey(value, field.wireName), serializerIn(field)];
    return shown ? [[field.wireName, nested ? visiblePart(own, nested, serializerIn(shown)) : own]] : [];
  });
  return Object.fromEntries(entries);
}

/**
 * What an edit form starts with: no more than the write's own answer would tell. A page that is not sure of its leave
 * shows no more than its response does.
 */
export async function storedValues(
  scene: Scene,
  { view, method, isCertain }: Grant,
  serializer?: Serializer,
): Promise<unknown> {
  if (method === 'POST') return undefined;
  if (serializer?.instance && isCertain) {
    // A view may read input with one serializer and answer with another, which keeps some of it secret.
    const answering = (view as GenericAPIView).getSerializer({ instance: serializer.instance });
    return visiblePart(await serializer.data, serializer, serializerIn(answering));
  }
  return scene.status < 300 && scene.request.method !== 'OPTIONS' && isMapping(scene.data) ? scene.data : undefined;
}
