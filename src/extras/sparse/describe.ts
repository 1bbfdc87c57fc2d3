import { BaseSerializer } from '../../serializers/base/base-serializer.js';
import type { FieldDescription } from '../../serializers/base/field-description.js';
import { Field } from '../../serializers/base/field.js';
import { serializerIn, type Serializer } from '../../serializers/classes/serializer.js';
import type { OperationParameter } from '../../views/operation.js';
import { type ExpandableFields, Expander } from './expand.js';

/** Stands in a schema for a field that is shown as it is, or expanded. */
class EitherField extends Field {
  constructor(private readonly forms: readonly Field[]) {
    super({ readOnly: true });
  }

  override describeField(): FieldDescription {
    return { type: 'field', schema: { anyOf: this.forms } };
  }
}

/** Makes a serializer describe all that it can answer: any field may be missing, and some may be expanded. */
export function loosen(described: BaseSerializer, allowed: ExpandableFields): void {
  const item = serializerIn(described);
  if (!item || item.partial) return;
  described.partial = true;
  loosenFields(item, new Expander(allowed, item), '', [item.constructor]);
}

function loosenFields(serializer: Serializer, expander: Expander, prefix: string, trail: readonly unknown[]): void {
  const choices = expander.choicesIn(serializer, prefix);
  const plain = { ...serializer.fields };
  for (const choice of choices) expander.open(serializer, choice);
  serializer.partial = true;
  for (const [name, field] of Object.entries(serializer.fields)) {
    const nested = serializerIn(field);
    if (nested && !trail.includes(nested.constructor)) {
      loosenFields(nested, expander, `${prefix}${name}.`, [...trail, nested.constructor]);
    } else if (nested) nested.partial = true;
    if (!plain[name] || plain[name] === field) continue;
    const either = new EitherField([plain[name], field]);
    either.bind(name, serializer);
    serializer.fields[name] = Object.assign(either, { wireName: field.wireName });
  }
}

/** The serializer objects anywhere in the shape of a body. */
export function serializersIn(shape: unknown): BaseSerializer[] {
  if (shape instanceof Field) return shape instanceof BaseSerializer ? [shape] : [];
  return typeof shape === 'object' && shape !== null ? Object.values(shape).flatMap(serializersIn) : [];
}

/** The names that `?fields=` takes, those inside nested serializers too. */
export function fieldPaths(serializer: Serializer, depth: number): string[] {
  return serializer.fieldSet.readable().flatMap((field) => {
    const nested = depth > 0 ? serializerIn(field) : undefined;
    return [
      field.wireName,
      ...(nested ? fieldPaths(nested, depth - 1) : []).map((path) => `${field.wireName}.${path}`),
    ];
  });
}

export function listParameter(name: string, description: string, values: readonly string[]): OperationParameter {
  return { name, description, explode: false, schema: { type: 'array', items: { type: 'string', enum: values } } };
}
