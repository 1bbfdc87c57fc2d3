import { iriToUri } from '../../http/urls.js';
import { modelSerializerSettings } from '../../serializers/settings.js';
import type { APIView } from '../api-view.js';

/** The link that an object's output has to itself, fit for a `Location` header. */
export function locationOf(view: APIView, data: unknown): string | undefined {
  const { urlFieldName } = modelSerializerSettings.of(view.runtime);
  const url = (data as Record<string, unknown> | null | undefined)?.[urlFieldName];
  return typeof url === 'string' ? iriToUri(url) : undefined;
}
