import { isOverridden } from '../../core/overrides.js';
import { chain } from '../../core/maybe-promise.js';
import type { Field } from '../../serializers/base/field.js';
import { serializerIn, type Serializer } from '../../serializers/classes/serializer.js';
import { scopeOf } from '../../serializers/base/scope.js';
import { RelatedField } from '../../serializers/relations/related-field.js';
import { isPlainObject } from '../../serializers/support/values.js';
import { extraMessages } from '../messages.js';
import type { NameTree } from './name-tree.js';

/** Leaves a serializer only the fields that the tree names. The query is planned from those. */
export function narrow(serializer: Serializer, tree: NameTree): void {
  const { fields } = serializer;
  const readable = Object.values(fields).filter(({ writeOnly }) => !writeOnly);
  const kept = [...tree.children].map(([name, branch]) => {
    const field = readable.find(({ wireName }) => wireName === name);
    const choices = readable.map(({ wireName }) => wireName).join(', ');
    return field ?? branch.refuse(extraMessages.unknownField, 'invalid_choice', { choices });
  });
  for (const field of kept) narrowInside(field, tree.children.get(field.wireName) as NameTree);

  // The user's own code may read the output of the other fields, or the relations that were loaded for them.
  const editsOutput = isOverridden(serializer, 'toRepresentation');
  const readsRow = kept.some((field) => readsUndeclared(serializer, field));
  const needed = (field: Field) => editsOutput || (readsRow && loadsRelation(serializer, field));
  const others = readable.filter((field) => !kept.includes(field));
  for (const field of others) if (!needed(field)) delete fields[field.fieldName];
  if (editsOutput || others.some(needed)) filterOutput(serializer, tree);
}

function narrowInside(field: Field, branch: NameTree): void {
  const [first] = branch.children.values();
  if (!first) return;
  const nested =
    serializerIn(field) ?? first.refuse(extraMessages.noFieldsInside, 'invalid_choice', { parent: branch.path });
  // With both `publisher` and `publisher.name`, the names are only checked.
  narrow(branch.isWhole ? Object.assign(nested.copyField(), { parent: nested.parent }) : nested, branch);
}

/** Whether a method field or an entity's getter gets the row, without saying which relations it reads. */
function readsUndeclared(serializer: Serializer, field: Field): boolean {
  const [first] = field.sourceAttrs;
  if (field.fieldOptions.relations) return false;
  if (first === undefined) return !(field instanceof RelatedField);
  const model = scopeOf(serializer)?.model;
  return isOverridden(field, 'getAttribute') || (!!model && !model.field(first) && first in model.sample);
}

function loadsRelation(serializer: Serializer, { sourceAttrs: [first = ''], fieldOptions }: Field): boolean {
  return fieldOptions.relations !== undefined || scopeOf(serializer)?.model.relation(first) !== undefined;
}

function filterOutput(serializer: Serializer, { children }: NameTree): void {
  const represent = serializer.toRepresentation.bind(serializer);
  serializer.toRepresentation = (instance) =>
    chain(represent(instance), (output) =>
      isPlainObject(output) ? Object.fromEntries(Object.entries(output).filter(([key]) => children.has(key))) : output,
    );
}
