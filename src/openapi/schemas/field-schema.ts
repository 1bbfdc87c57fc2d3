import type { JsonSchema } from '../../policy/parameters.js';
import { CharField } from '../../serializers/fields/char-field.js';
import { jsonTypeOf } from '../../serializers/fields/choice-fields.js';
import type { Choice, FieldDescription } from '../../serializers/base/field-description.js';
import { descriptionOf, type Field } from '../../serializers/base/field.js';
import { FileField } from '../../serializers/fields/file-fields.js';
import { ReadOnlyField } from '../../serializers/fields/special-fields.js';
import { modelPathOf } from '../../serializers/base/scope.js';
import { columnSchema } from './column-schema.js';
import { compact } from './keywords.js';
import { isInput, type Mode } from './mode.js';
import type { Shapes } from './shapes.js';

const EMPTY_TEXT = { type: 'string', maxLength: 0 };

/** A limit that is only the edge of what a number can hold tells a client nothing. */
function limitOf(limit: FieldDescription['minValue']): number | undefined {
  return limit !== undefined && Math.abs(Number(limit)) < Number.MAX_SAFE_INTEGER ? Number(limit) : undefined;
}

function choiceSchema(choices: readonly Choice[], allowBlank = false): JsonSchema {
  const listed = choices.filter(({ value }) => value !== null);
  const values = listed.map(({ value }) => (typeof value === 'bigint' ? Number(value) : value));
  const all = [...new Set(allowBlank ? [...values, ''] : values)];
  const isLabelled = listed.some(({ value, label }) => String(value).toLowerCase() !== label.toLowerCase());
  return compact({
    type: jsonTypeOf(all.map((value) => ({ value, label: '' }))),
    // OpenAPI has no empty enum. The choices may be filled in for each request.
    enum: values.length > 0 ? all : undefined,
    description: isLabelled
      ? listed.map(({ value, label }) => `* \`${String(value)}\`: ${label}`).join('\n')
      : undefined,
  });
}

function decimalPattern({ maxDigits, decimalPlaces }: FieldDescription): string {
  const whole =
    maxDigits === undefined || decimalPlaces === undefined ? '*' : `{0,${Math.max(1, maxDigits - decimalPlaces)}}`;
  const fraction = decimalPlaces === undefined ? '*' : `{0,${decimalPlaces}}`;
  return `^-?\\d${whole}(?:\\.\\d${fraction})?$`;
}

/** Rules are about input only: stored text may be older than its rule, and Django's emails and URLs are wider than JSON Schema's. */
function stringSchema(description: FieldDescription, input: boolean, field: Field): JsonSchema {
  const { format, allowBlank, maxLength, minLength = allowBlank === false ? 1 : undefined } = description;
  if (!input) return compact({ type: 'string', format: field instanceof CharField ? undefined : format });
  const pattern = format === 'decimal' ? decimalPattern(description) : description.pattern;
  const masked = field.style?.inputType === 'password' ? 'password' : undefined;
  const schema = compact({ type: 'string', format: format ?? masked, pattern, minLength, maxLength });
  return allowBlank && (format || pattern || minLength) ? { anyOf: [schema, EMPTY_TEXT] } : schema;
}

function listSchema(field: Field, description: FieldDescription, mode: Mode, shapes: Shapes): JsonSchema {
  const { child, childRelation } = field as { child?: Field; childRelation?: Field };
  const { choices, allowBlank, allowEmpty, maxLength, minLength = allowEmpty === false ? 1 : undefined } = description;
  const item = child ?? childRelation;
  // The item of `many: true` has the list's `allowNull`, which is not about the item.
  const allowNull = item?.allowNull === true && !childRelation && !('many' in field);
  const items = item ? shapes.field(item, mode, allowNull) : choices ? choiceSchema(choices, allowBlank) : {};
  return compact({ type: 'array', items, ...(isInput(mode) && { minItems: minLength, maxItems: maxLength }) });
}

/** A `ReadOnlyField` writes a column's value as it is, and a `bigint` is text on an entity. */
function untypedSchema(field: Field): JsonSchema {
  const path = field instanceof ReadOnlyField ? modelPathOf(field) : undefined;
  return path?.column && !path.toMany && path.column.kind !== 'bigint' ? columnSchema(path.column) : {};
}

/** The schema of a value that is not null, for any field but a serializer with fields. */
export function fieldSchema(field: Field, mode: Mode, shapes: Shapes): JsonSchema {
  const description = descriptionOf(field);
  const { jsonType, format, choices, schema } = description;
  const input = isInput(mode);
  if (schema) return shapes.resolve(schema, mode);
  if (input && field instanceof FileField) return { type: 'string', format: 'binary' };
  if (jsonType === 'array') return listSchema(field, description, mode, shapes);
  if (choices) return choiceSchema(choices, description.allowBlank);
  if (jsonType === 'string') return stringSchema(description, input, field);
  if (jsonType === 'object') {
    const { child } = field as { child?: Field };
    const minProperties = input && description.allowEmpty === false ? 1 : undefined;
    return compact({ type: 'object', additionalProperties: child ? shapes.field(child, mode) : true, minProperties });
  }
  if (!jsonType) return untypedSchema(field);
  const limits = input && { minimum: limitOf(description.minValue), maximum: limitOf(description.maxValue) };
  return compact({ type: jsonType, format, ...limits });
}
