import type { Field } from '../base/field.js';
import { scopeOf, spellingsOf } from '../base/scope.js';
import { serializerIn } from '../classes/serializer.js';
import { isWritableNested, nestedRelationsOf, type NestedRelation } from './nested-relations.js';

/** How far a serializer that nests itself is followed. */
const MAX_REPEATS = 3;

/** Makes the child's own fields for its parent read-only, since the parent is the object that it is nested in. */
export function closeParentLink({ child, back }: NestedRelation): Field[] {
  const own = back ? child.fieldSet.all().filter(({ source }) => spellingsOf(back).includes(source)) : [];
  for (const link of own) Object.assign(link, { readOnly: true, required: false });
  return own;
}

/** Does that at every level of a serializer that only describes a write. Validation does it as it meets the input. */
export function closeParentLinks(serializer: Field, trail: readonly unknown[] = []): void {
  const item = serializerIn(serializer);
  if (!item || trail.filter((type) => type === item.constructor).length >= MAX_REPEATS) return;
  const fields = item.fieldSet.all();
  const scope = fields.some(isWritableNested) ? scopeOf(item) : undefined;
  if (scope && !scope.prefix) nestedRelationsOf(scope.model, fields).forEach(closeParentLink);
  for (const field of fields) if (!field.readOnly) closeParentLinks(field, [...trail, item.constructor]);
}
