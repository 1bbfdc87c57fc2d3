import type { Column, Model } from '../orm/model.js';
import type { EntityType } from '../orm/types.js';
import { metaOf } from '../serializers/base/meta.js';
import { partNamesOf } from '../serializers/relations/key-text.js';
import { keyKindOf } from '../serializers/relations/key-values.js';
import type { APIView } from '../views/api-view.js';
import { lookupKwargOf, lookupTargetOf } from '../views/generic/find-object.js';
import { GenericAPIView } from '../views/generic/generic-api-view.js';
import { declaredModelOf, toQuerySet } from '../views/generic/view-queryset.js';
import type { Parameter } from './paths/path-pattern.js';
import { DEFAULT_LOOKUP_REGEX, FRACTION_LOOKUP_REGEX } from './paths/path-tree.js';

function modelOf(view: GenericAPIView): Model | undefined {
  const entity = view.serializerClass && (metaOf(view.serializerClass).model as EntityType | undefined);
  return declaredModelOf(view) ?? (entity && toQuerySet(view, entity).model);
}

/** The columns whose values a parameter holds. A mistake in the view is left for the start-up checks to name. */
function columnsIn(view: GenericAPIView, name: string): readonly Column[] {
  try {
    const model = modelOf(view);
    if (!model) return [];
    const { column } = lookupTargetOf(view, model);
    if (name === lookupKwargOf(view)) return column ? [column] : model.primaryKey;
    return column ? [] : model.primaryKey.filter((part) => partNamesOf(part).includes(name));
  } catch {
    return [];
  }
}

/** Lets a parameter take every value of the column that a generic view looks it up in, unless it has a pattern of its own. */
export function fitToLookup(view: APIView, parameter: Parameter): Parameter {
  const { name, regex, converter } = parameter;
  const isOpen = regex === DEFAULT_LOOKUP_REGEX || (regex === undefined && converter !== 'path');
  if (!isOpen || !(view instanceof GenericAPIView)) return parameter;
  const kinds = columnsIn(view as GenericAPIView, name).map((column) =>
    column.hasTransformer && column.kind === 'uuid' ? 'string' : keyKindOf(column),
  );
  if (kinds.every((kind) => /^(integer|bigint|uuid|boolean|date)$/.test(kind))) return parameter;
  const hasFraction = regex !== undefined && kinds.some((kind) => /^(datetime|time|decimal|float|ip)$/.test(kind));
  return { ...parameter, regex: hasFraction ? FRACTION_LOOKUP_REGEX : regex, takesEscapes: true };
}
