import { descriptionOf, type Field } from '../../serializers/base/field.js';
import { readKey } from '../../serializers/support/html-input.js';
import { serializerIn, Serializer } from '../../serializers/classes/serializer.js';
import { modelPathOf } from '../../serializers/base/scope.js';
import { isMapping } from '../../serializers/support/values.js';
import { isRecursive, isSecret, isWritable } from './field-kinds.js';

/** JSON cannot carry a file, and would be refused for sending back its link. */
function takesJson(field: Field): boolean {
  return !descriptionOf(field).type.endsWith(' upload');
}

/** A stored value as it can be sent again. A nested object keeps its read-only members, which may identify it. */
export function resendable(field: Field, value: unknown): unknown {
  const serializer = serializerIn(field);
  if (serializer && Array.isArray(value)) return value.map((item) => resendable(serializer, item));
  if (!serializer || !isMapping(value)) return value;
  const fields = serializer.fieldSet.all().filter((inner) => !isSecret(inner) && takesJson(inner));
  const kept = serializer.parent ? fields : fields.filter(isWritable);
  return Object.fromEntries(kept.map((inner) => [inner.wireName, resendable(inner, readKey(value, inner.wireName))]));
}

/** What a new object's field starts with, or `undefined` if the developer has given nothing. */
export function startingValue(field: Field): unknown {
  if (isSecret(field)) return undefined;
  if (field.initial !== undefined) return field.getInitial();
  const { type } = descriptionOf(field);
  // A column's default may be a sample, such as a random code. A choice or a flag is the same each time.
  const fallback =
    field.default ?? (type === 'choice' || type === 'boolean' ? modelPathOf(field)?.column?.default : undefined);
  return ['string', 'number', 'boolean'].includes(typeof fallback) ? fallback : undefined;
}

/** A body to fill in for a new object. */
export function outline(field: Field): unknown {
  if (!(field instanceof Serializer)) return startingValue(field) ?? (isSecret(field) ? '' : field.getInitial());
  if (isRecursive(field)) return null;
  const fields = field.fieldSet.all().filter((inner) => isWritable(inner) && takesJson(inner));
  return Object.fromEntries(fields.map((inner) => [inner.wireName, outline(inner)]));
}
