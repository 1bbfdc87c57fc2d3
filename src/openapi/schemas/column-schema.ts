import type { Column, ColumnKind } from '../../orm/model.js';
import type { JsonSchema } from '../../policy/parameters.js';

const BY_KIND: Partial<Record<ColumnKind, JsonSchema>> = {
  boolean: { type: 'boolean' },
  integer: { type: 'integer' },
  bigint: { type: 'integer', format: 'int64' },
  float: { type: 'number' },
  string: { type: 'string' },
  text: { type: 'string' },
  time: { type: 'string' },
  ip: { type: 'string' },
  uuid: { type: 'string', format: 'uuid' },
  date: { type: 'string', format: 'date' },
  datetime: { type: 'string', format: 'date-time' },
};

/** The schema of a column's value, where no field converts it. It allows anything if the type is not certain. */
export function columnSchema({ kind, enumValues, isArray, hasTransformer }: Column): JsonSchema {
  if (hasTransformer) return {};
  const value = enumValues ? { type: typeof enumValues[0], enum: enumValues } : (BY_KIND[kind] ?? {});
  return isArray ? { type: 'array', items: value } : value;
}
