import type { JsonSchema } from '../../policy/parameters.js';

/** The schema without its keys that are `undefined`. */
export function compact(schema: JsonSchema): JsonSchema {
  return Object.fromEntries(Object.entries(schema).filter(([, value]) => value !== undefined));
}

/** Adds keywords to a schema. Beside a `$ref` they would be ignored, so that goes into an `allOf`. */
export function annotate(schema: JsonSchema, keywords: JsonSchema): JsonSchema {
  const given = compact(keywords);
  if (Object.keys(given).length === 0) return schema;
  return { ...('$ref' in schema ? { allOf: [schema] } : schema), ...given };
}

/** The schema with null allowed. In OpenAPI 3.0, `nullable` counts only beside a `type`, and not against an `enum`. */
export function orNull(schema: JsonSchema, hasNullType: boolean): JsonSchema {
  const { type, enum: values, anyOf } = schema;
  if (typeof type === 'string' && !schema.allOf && !schema.oneOf && !anyOf) {
    const allowed = Array.isArray(values) && { enum: [...new Set([...(values as unknown[]), null])] };
    return { ...schema, ...(hasNullType ? { type: [type, 'null'] } : { nullable: true }), ...allowed };
  }
  if (!['type', 'enum', '$ref', 'allOf', 'anyOf', 'oneOf'].some((key) => key in schema)) return schema;
  const onlyNull = hasNullType ? { type: 'null' } : { type: 'object', nullable: true, enum: [null] };
  if (!Array.isArray(anyOf) || type) return { anyOf: [schema, onlyNull] };
  const [first, ...others] = anyOf as JsonSchema[];
  return {
    ...schema,
    anyOf: first?.type ? [orNull(first, hasNullType), ...others] : [...(anyOf as JsonSchema[]), onlyNull],
  };
}
