import type { JsonSchema } from '../../policy/parameters.js';
import { type DescribedSchema, keyOfStep, partAt } from '../../serializers/standard/json-schema.js';
import type { Components } from './components.js';
import { isInput, type Mode } from './mode.js';
import { defaultInWords } from './serializer-schema.js';

function withoutDefault({ default: value, ...schema }: JsonSchema): JsonSchema {
  if (value === undefined) return schema;
  return { ...schema, description: [schema.description, defaultInWords(value)].filter(Boolean).join('\n\n') };
}

/**
 * What a schema library says of one of its schemas. Its references lead into its own text, so what they point at
 * becomes a component. With `name`, so does the whole.
 */
export function standardJsonSchema(
  described: DescribedSchema,
  mode: Mode,
  components: Components,
  name?: string,
): JsonSchema {
  const target = components.hasNullType ? 'draft-2020-12' : 'openapi-3.0';
  const whole = described.convert(isInput(mode) ? 'input' : 'output', target);
  const { $schema, $id, $defs, definitions, ...root } = whole;
  const references = new Map<string, JsonSchema>();

  const componentAt = (pointer: string): JsonSchema => {
    const isRoot = pointer === '#';
    const part = isRoot ? root : partAt(whole, pointer);
    const own = isRoot ? 'Value' : keyOfStep(pointer.slice(pointer.lastIndexOf('/') + 1));
    return components.define((isRoot && name) || (isInput(mode) ? `${own}Request` : own), (self) => {
      references.set(pointer, self);
      return relink(part) as JsonSchema;
    });
  };

  const relink = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(relink);
    if (typeof value !== 'object' || value === null) return value;
    const { $ref: pointer, ...others } = value as JsonSchema;
    if (typeof pointer !== 'string' || !pointer.startsWith('#')) {
      const schema = Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, relink(inner)]));
      if (!isInput(mode) || schema.type !== 'object' || !schema.properties) return schema;
      const properties = Object.entries(schema.properties as Record<string, JsonSchema>);
      return { ...schema, properties: Object.fromEntries(properties.map(([key, at]) => [key, withoutDefault(at)])) };
    }
    const reference = references.get(pointer) ?? componentAt(pointer);
    return Object.keys(others).length > 0 ? { allOf: [reference], ...(relink(others) as object) } : reference;
  };

  return name === undefined ? (relink(root) as JsonSchema) : componentAt('#');
}
