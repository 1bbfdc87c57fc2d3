import type { JsonSchema, SchemaParameter } from '../policy/parameters.js';

const LINK: JsonSchema = { type: 'string', format: 'uri', nullable: true };

/** The schema of `{ count, next, previous, results }`, or of the same with no count. */
export function envelopeSchema(results: JsonSchema, count?: JsonSchema): JsonSchema {
  const properties = { ...(count && { count }), next: { ...LINK }, previous: { ...LINK }, results };
  return { type: 'object', required: Object.keys(properties), properties };
}

/** The description of a numeric parameter, or none if the paginator has it turned off. */
export function numberParameter(name: string | undefined, description: string, minimum: number): SchemaParameter[] {
  return name ? [{ name, description, required: false, schema: { type: 'integer', minimum } }] : [];
}
