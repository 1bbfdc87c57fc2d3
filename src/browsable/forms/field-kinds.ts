import type { Field } from '../../serializers/base/field.js';
import { HiddenField } from '../../serializers/fields/special-fields.js';
import { ManyRelatedField } from '../../serializers/relations/many-related-field.js';
import { RelatedField } from '../../serializers/relations/related-field.js';
import type { Serializer } from '../../serializers/classes/serializer.js';

export function isWritable(field: Field): boolean {
  return !field.readOnly && !(field instanceof HiddenField);
}

export function writableFields(serializer: Serializer): Field[] {
  return serializer.fieldSet.all().filter(isWritable);
}

/** Whether the field's value must never be in a form, be it stored or just sent. */
export function isSecret(field: Field): boolean {
  return field.writeOnly || field.style?.inputType === 'password';
}

/** The field that finds the rows, for a relation to one or to many. */
export function relationIn(field: Field): RelatedField | undefined {
  if (field instanceof ManyRelatedField) return field.childRelation;
  return field instanceof RelatedField ? field : undefined;
}

/** Whether a serializer holds itself, so that its form would have no end. */
export function isRecursive(serializer: Field): boolean {
  for (let holder = serializer.parent; holder; holder = holder.parent) {
    if (holder.constructor === serializer.constructor) return true;
  }
  return false;
}
