// Turns a JSON Schema into fields, so that forms and OPTIONS can describe it. They never validate anything.
import type { JsonSchema } from '../policy/parameters.js';
import { isSerializerClass } from '../serializers/base/base-serializer.js';
import type { FieldOptions } from '../serializers/base/field-options.js';
import { Field, type Fields } from '../serializers/base/field.js';
import { createSerializer } from '../serializers/classes/create-serializer.js';
import { Serializer, type SerializerClass } from '../serializers/classes/serializer.js';
import { BooleanField } from '../serializers/fields/boolean-field.js';
import { CharField } from '../serializers/fields/char-field.js';
import { ChoiceField, MultipleChoiceField } from '../serializers/fields/choice-fields.js';
import { DateField } from '../serializers/fields/date-field.js';
import { DateTimeField } from '../serializers/fields/date-time-field.js';
import { FileField } from '../serializers/fields/file-fields.js';
import { FloatField } from '../serializers/fields/float-field.js';
import { IntegerField } from '../serializers/fields/integer-fields.js';
import { JSONField } from '../serializers/fields/json-field.js';
import { ListField } from '../serializers/fields/list-field.js';
import { EmailField, URLField } from '../serializers/fields/text-fields.js';
import { TimeField } from '../serializers/fields/time-field.js';
import { UUIDField } from '../serializers/fields/uuid-field.js';
import type { BodyShape } from './operation.js';

/** The keywords that a field can stand for. */
interface Keywords {
  type?: string | readonly string[];
  format?: string;
  title?: string;
  description?: string;
  default?: unknown;
  nullable?: boolean;
  readOnly?: boolean;
  writeOnly?: boolean;
  enum?: readonly (string | number | boolean | null)[];
  minimum?: number;
  maximum?: number;
  minLength?: number;
  maxLength?: number;
  minItems?: number;
  maxItems?: number;
  uniqueItems?: boolean;
  items?: BodyShape;
  properties?: Record<string, BodyShape>;
  required?: readonly string[];
}

const FORMATS = new Map<unknown, new (options: FieldOptions) => Field>([
  ['email', EmailField],
  ['uri', URLField],
  ['uuid', UUIDField],
  ['date', DateField],
  ['time', TimeField],
  ['date-time', DateTimeField],
  ['binary', FileField],
]);

/** A schema keeps its class, so that one that holds itself is recognised as a serializer that does. */
const classes = new WeakMap<Keywords, SerializerClass>();

function classOf(schema: Keywords): SerializerClass {
  const known = classes.get(schema);
  if (known) return known;
  class SchemaSerializer extends Serializer {
    override getFields(): Fields {
      const entries = Object.entries(schema.properties ?? {}).map(([name, shape]) => {
        const field = fieldFor(shape, { required: schema.required?.includes(name) ?? false });
        field.bind(name, this);
        // A schema has the names on the wire, whatever the `fieldNaming` setting is.
        field.wireName = name;
        return [name, field] as const;
      });
      return Object.fromEntries(entries);
    }
  }
  classes.set(schema, SchemaSerializer);
  return SchemaSerializer;
}

function listFor(schema: Keywords, options: FieldOptions): Field {
  const { items = {}, minItems: minLength, maxItems: maxLength } = schema;
  const choices = schema.uniqueItems ? (items as Keywords).enum?.filter((value) => value !== null) : undefined;
  if (choices) return new MultipleChoiceField({ ...options, choices });
  if (isSerializerClass(items as SerializerClass)) {
    return createSerializer(items as SerializerClass, { ...options, many: true, minLength, maxLength });
  }
  return new ListField({ ...options, minLength, maxLength, child: fieldFor(items) });
}

function textFor({ format, minLength, maxLength }: Keywords, options: FieldOptions): Field {
  const style = format === 'password' ? { inputType: format } : undefined;
  const text = { ...options, minLength, maxLength, style };
  return new (FORMATS.get(format) ?? CharField)(text);
}

function fieldForSchema(schema: Keywords, { required = true }: FieldOptions): Field {
  const types = [schema.type ?? []].flat();
  const [type, ...others] = types.filter((name) => name !== 'null');
  const options = {
    required: required && !schema.readOnly,
    readOnly: schema.readOnly,
    writeOnly: schema.writeOnly,
    allowNull: schema.nullable ?? (types.includes('null') || schema.enum?.includes(null)),
    label: schema.title,
    helpText: schema.description,
    initial: schema.default,
  };
  const range = { minValue: schema.minimum, maxValue: schema.maximum };
  if (schema.enum) return new ChoiceField({ ...options, choices: schema.enum.filter((value) => value !== null) });
  if (others.length > 0) return new JSONField(options);
  if (schema.properties) return createSerializer(classOf(schema), options);
  if (type === 'array') return listFor(schema, options);
  if (type === 'string') return textFor(schema, options);
  if (type === 'integer') return new IntegerField({ ...options, ...range });
  if (type === 'number') return new FloatField({ ...options, ...range });
  return type === 'boolean' ? new BooleanField(options) : new JSONField(options);
}

/** A field of its own for a body, or for a part of one. What no field stands for, such as `anyOf`, is any JSON. */
export function fieldFor(shape: BodyShape, options: FieldOptions = {}): Field {
  if (shape instanceof Field) return Object.assign(shape.copyField(), options);
  if (typeof shape === 'function') return createSerializer(shape as SerializerClass, options);
  return fieldForSchema(Array.isArray(shape) ? { type: 'array', items: shape[0] } : (shape as JsonSchema), options);
}
