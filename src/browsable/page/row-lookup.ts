import { wireName } from '../../core/naming.js';
import { modelOfView } from '../../filters/view-scope.js';
import { joinKey, partNamesOf } from '../../serializers/relations/key-text.js';
import type { APIView } from '../../views/api-view.js';
import { keyInPathOf, lookupKwargOf } from '../../views/generic/find-object.js';
import { GenericAPIView } from '../../views/generic/generic-api-view.js';

/** For each part of the view's lookup, the keys that a listed object may have it under. */
function lookupNamesOf(view: APIView): string[][] {
  const { lookupField = 'pk' } = view as Partial<GenericAPIView>;
  if (lookupField !== 'pk') return [[wireName(view.runtime, lookupField)]];
  const model = view instanceof GenericAPIView ? modelOfView(view) : undefined;
  if (!model) return [['id']];
  const parameters = [...Object.keys(view.kwargs), lookupKwargOf(view as GenericAPIView)];
  return (keyInPathOf(view as GenericAPIView, model, parameters)?.rest ?? model.primaryKey).map(partNamesOf);
}

/** Gives the text that names a listed object below its list, if the object shows its lookup. */
export function lookupReader(view: APIView): (row: Record<string, unknown>) => string | undefined {
  const names = lookupNamesOf(view);
  return (row) => {
    const parts = names.map((keys) => keys.map((key) => row[key]).find((value) => value !== undefined));
    if (parts.length === 0 || !parts.every((part) => /^(string|number|bigint)$/.test(typeof part))) return undefined;
    return joinKey(parts);
  };
}
