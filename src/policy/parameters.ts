/** A JSON Schema, in the dialect of OpenAPI. */
export type JsonSchema = Record<string, unknown>;

/** A query parameter that a paginator, a filter or a mixin reads. OpenAPI and the browsable pages are built from it. */
export interface SchemaParameter {
  name: string;
  description?: string;
  required?: boolean;
  schema: JsonSchema;
  /** For a list: whether it is sent as a repeated parameter, rather than joined by commas. */
  explode?: boolean;
}
