import { readKey } from '../../serializers/support/html-input.js';
import { serializerIn, type Serializer } from '../../serializers/classes/serializer.js';
import { isMapping } from '../../serializers/support/values.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import type { PageContext } from '../page-context.js';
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
 * Gives the values that an edit form starts with: only those that the answer to the write would show. If the page could
 * not run all of the write's checks, they are only those in the page's own response.
 */
export async function storedValues(
  pageContext: PageContext,
  { view, method, isCertain }: Grant,
  serializer?: Serializer,
): Promise<unknown> {
  if (method === 'POST') return undefined;
  if (serializer?.instance && isCertain) {
    // A view may read input with one serializer and answer with another, which keeps some of it secret.
    const answering = (view as GenericAPIView).getSerializer({ instance: serializer.instance });
    return visiblePart(await serializer.data, serializer, serializerIn(answering));
  }
  return pageContext.status < 300 && pageContext.request.method !== 'OPTIONS' && isMapping(pageContext.data)
    ? pageContext.data
    : undefined;
}
