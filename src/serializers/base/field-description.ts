/** One of the values that a field accepts. */
export interface Choice {
  value: unknown;
  label: string;
  /** The heading under which a form lists it. */
  group?: string;
}

/** What a field accepts, for OPTIONS, OpenAPI and forms. It includes what class-validator rules add. */
export interface FieldDescription {
  /** The word that OPTIONS shows, such as `'string'`, `'integer'` or `'nested object'`; `'field'` if unknown. */
  type: string;
  /** The JSON type of the output, if there is only one. */
  jsonType?: 'string' | 'integer' | 'number' | 'boolean' | 'array' | 'object';
  /** A JSON Schema format, such as `'email'` or `'date-time'`. */
  format?: string;
  pattern?: string;
  allowBlank?: boolean;
  allowEmpty?: boolean;
  /** In characters, or in items for a list. */
  minLength?: number;
  maxLength?: number;
  minValue?: number | bigint | string;
  maxValue?: number | bigint | string;
  maxDigits?: number;
  decimalPlaces?: number;
  choices?: readonly Choice[];
  /** A JSON Schema for OpenAPI, where the other keys cannot say enough. */
  schema?: Record<string, unknown>;
}
