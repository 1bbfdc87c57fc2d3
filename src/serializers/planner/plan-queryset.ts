import type { ObjectLiteral } from 'typeorm';
import { fastPaths } from '../../core/fast-paths.js';
import { hasBuiltInClass } from '../../core/overrides.js';
import type { QuerySet } from '../../orm/query-set.js';
import { fieldOwnerIn } from '../base/field-owner.js';
import type { Field } from '../base/field.js';
import { scopeOf } from '../base/scope.js';
import { planOf } from './output-plan.js';

/**
 * The queryset, set to load what the serializer's output needs. With `plainRows`, the caller promises that no user code
 * sees the rows but the serializer's own, so they need not be entities.
 */
export function planQueryset<Entity extends ObjectLiteral>(
  serializer: Field,
  queryset: QuerySet<Entity>,
  { plainRows = false }: { plainRows?: boolean } = {},
): QuerySet<Entity> {
  const item = fieldOwnerIn(serializer);
  // An action may take input for another entity than its view's.
  const own = scopeOf(item)?.model;
  if (!item || (own && !own.sharesRowsWith(queryset.model))) return queryset;
  const plan = planOf(item, queryset.model);
  const plain =
    fastPaths.plainRows &&
    plainRows &&
    (item === serializer || hasBuiltInClass(serializer)) &&
    plan.extraSources.every((name) => queryset.annotations.has(name));
  return queryset.withSelection(plain ? plan.plainRows : plan.entities);
}
