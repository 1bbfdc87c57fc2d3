import type { Field } from '../../serializers/base/field.js';
import { ListSerializer } from '../../serializers/classes/list-serializer.js';
import { keyFieldsOf } from '../../serializers/validate/matching.js';
import { ModelListSerializer } from '../../serializers/model/model-list-serializer.js';
import { isWritableNested } from '../../serializers/nested/nested-relations.js';
import { modelPathOf, scopeOf, spellingsOf } from '../../serializers/base/scope.js';
import type { Serializer } from '../../serializers/classes/serializer.js';

/** How an item of the input names the row that it updates. Its key is then read, even if the field is read-only. */
export interface Matching {
  /** Goes before the serializer's name. */
  readonly label: 'Keyed' | 'Existing';
  /** Whether the input must have each of these fields, whatever the field itself says. */
  readonly required: ReadonlyMap<Field, boolean>;
}

/** The items of a list that is given instances need their key. A writable nested object has one unless it is new. */
export function matchingOf(serializer: Serializer, fields: readonly Field[]): Matching | undefined {
  const model = scopeOf(serializer)?.model;
  const holder = serializer.parent instanceof ListSerializer ? serializer.parent : serializer;
  const updatesList = holder instanceof ModelListSerializer && !holder.parent && holder.instance !== undefined;
  if (!model || !(updatesList || isWritableNested(holder))) return undefined;
  const inverse = updatesList ? undefined : modelPathOf(holder)?.relations.at(-1)?.inverse;
  const back = inverse?.hasForeignKey ? inverse : undefined;
  const keys = (keyFieldsOf(model, fields, back) ?? []).filter(({ field }) => updatesList || field.readOnly);
  // A nested child need not name its parent, since it is sent inside it.
  const toParent = fields.filter(({ source, readOnly }) => !readOnly && back && spellingsOf(back).includes(source));
  const required = new Map([...keys.map(({ field }) => field), ...toParent].map((field) => [field, updatesList]));
  return required.size > 0 ? { label: updatesList ? 'Existing' : 'Keyed', required } : undefined;
}
