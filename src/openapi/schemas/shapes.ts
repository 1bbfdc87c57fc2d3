import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AbstractClass } from '../../core/types.js';
import type { JsonSchema } from '../../policy/parameters.js';
import { BaseSerializer, isSerializerClass } from '../../serializers/base/base-serializer.js';
import { createSerializer } from '../../serializers/classes/create-serializer.js';
import { Field } from '../../serializers/base/field.js';
import type { Serializer } from '../../serializers/classes/serializer.js';
import type { DescribedSchema } from '../../serializers/standard/json-schema.js';
import type { Components } from './components.js';
import { fieldSchema } from './field-schema.js';
import { orNull } from './keywords.js';
import { matchingOf } from './matching.js';
import { isInput, type Mode } from './mode.js';
import { componentName, objectSchema } from './serializer-schema.js';
import { standardJsonSchema } from './standard-schema.js';

/** What Swagger's `type` option takes for the plain types. */
const PRIMITIVES: Readonly<Record<string, JsonSchema>> = {
  String: { type: 'string' },
  Number: { type: 'number' },
  Boolean: { type: 'boolean' },
  BigInt: { type: 'integer', format: 'int64' },
  Date: { type: 'string', format: 'date-time' },
  Array: { type: 'array', items: {} },
  Object: { type: 'object', additionalProperties: true },
};

/** Turns serializers, fields, and JSON Schemas that have them inside, into plain schemas. */
export class Shapes {
  /** The serializers that are being described, so that one can refer to itself. */
  private readonly open: { type: unknown; name: string; reference: JsonSchema }[] = [];

  constructor(
    readonly components: Components,
    /** Whether to skip `getFields()`, which may need a real request. */
    private readonly declaredOnly: boolean,
  ) {}

  resolve(shape: unknown, mode: Mode): JsonSchema {
    if (Array.isArray(shape) && shape.length === 1) return { type: 'array', items: this.resolve(shape[0], mode) };
    if (isSerializerClass(shape)) return this.field(createSerializer(shape, {}), mode);
    if (shape instanceof Field) return this.field(shape, this.modeOf(shape, mode));
    if (typeof shape === 'function') return PRIMITIVES[shape.name] ?? this.components.addModel(shape as AbstractClass);
    if (typeof shape === 'object' && shape !== null && !Array.isArray(shape))
      return this.schema(shape as JsonSchema, mode);
    throw new ImproperlyConfigured(
      `${String(shape)} does not describe a body. Give a serializer, a field, a JSON Schema, or one of them in brackets.`,
    );
  }

  /** The schema of a field's value, null included if the field allows it. */
  field(field: Field, mode: Mode, allowNull = field.allowNull): JsonSchema {
    const schema = this.value(field, mode);
    return allowNull ? this.orNull(schema) : schema;
  }

  orNull(schema: JsonSchema): JsonSchema {
    return orNull(schema, this.components.hasNullType);
  }

  private value(field: Field, mode: Mode): JsonSchema {
    const serializer = 'fieldSet' in field ? (field as Serializer) : undefined;
    const { standardSchema } = field as { standardSchema?: DescribedSchema };
    if (!standardSchema) return serializer ? this.serializer(serializer, mode) : fieldSchema(field, mode, this);
    // A schema has no partial form.
    const name = serializer && componentName(serializer, isInput(mode) ? 'request' : 'response', undefined);
    return standardJsonSchema(standardSchema, mode, this.components, name);
  }

  /** A serializer object says for itself whether it is partial. */
  private modeOf(field: Field, mode: Mode): Mode {
    if (!(field instanceof BaseSerializer) || field.parent) return mode;
    if (isInput(mode)) return field.partial ? 'patch' : 'request';
    return field.partial ? 'sparse' : 'response';
  }

  private serializer(serializer: Serializer, given: Mode): JsonSchema {
    const mode = given === 'response' && serializer.partial ? 'sparse' : given;
    const { fieldSet, constructor: type } = serializer;
    const { finished } = this.components;
    const fields = this.declaredOnly ? fieldSet.layout.fields : fieldSet.all();
    const matching = isInput(mode) ? matchingOf(serializer, fields) : undefined;
    const build = () => objectSchema(serializer, fields, mode, matching, this);
    const name = componentName(serializer, mode, matching);
    if (!name) return build();

    // What a nested object may leave out depends on its place.
    const key = matching ? undefined : fieldSet.cacheKey;
    const outer = this.open.find((entry) => entry.type === type && entry.name === name);
    const known = outer?.reference ?? (key && finished.get(key)?.get(name));
    if (known) return known;
    const reference = this.components.define(name, (self) => {
      this.open.push({ type, name, reference: self });
      return build();
    });
    this.open.pop();
    if (key) finished.set(key, (finished.get(key) ?? new Map<string, JsonSchema>()).set(name, reference));
    return reference;
  }

  private schema(given: JsonSchema, mode: Mode): JsonSchema {
    if ('$ref' in given) return given;
    const { nullable, ...schema } = given;
    const resolve = (value: unknown) => (typeof value === 'boolean' ? value : this.resolve(value, mode));
    for (const [keyword, value] of Object.entries(schema)) {
      if (value === undefined) continue;
      if (['items', 'not', 'additionalProperties'].includes(keyword)) schema[keyword] = resolve(value);
      else if (['allOf', 'anyOf', 'oneOf', 'prefixItems'].includes(keyword))
        schema[keyword] = (value as unknown[]).map(resolve);
      else if (keyword === 'properties') {
        schema.properties = Object.fromEntries(
          Object.entries(value as object).map(([name, part]) => [name, resolve(part)]),
        );
      }
    }
    return nullable ? this.orNull(schema) : schema;
  }
}
