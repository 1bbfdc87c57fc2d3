import type { StandardSchemaV1 } from '@standard-schema/spec';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain } from '../../core/maybe-promise.js';
import { isOverridden, markBuiltIn } from '../../core/overrides.js';
import { memberNames } from '../../core/spelling.js';
import type { AbstractClass, MaybePromise } from '../../core/types.js';
import { CSRF_FIELD, httpSettings } from '../../http/settings.js';
import type { FieldDescription } from '../base/field-description.js';
import { Field } from '../base/field.js';
import { checkReadable } from '../base/form-input.js';
import { nonFieldErrors } from '../base/serializer-errors.js';
import { decoratedProperties } from '../fields/declarations.js';
import type { Representation } from '../show/output.js';
import { FormValues } from '../standard/form-values.js';
import {
  DescribedSchema,
  describeKeywords,
  type Keywords,
  propertiesOf,
  requiredOf,
  type StandardSchemaOptions,
} from '../standard/json-schema.js';
import { runSchema } from '../standard/run-schema.js';
import { attempt, invalid } from '../support/errors.js';
import { type HtmlInput, isHtmlInput } from '../support/html-input.js';
import { Serializer, type SerializerClass } from './serializer.js';

/** Shows one of the schema's properties in OPTIONS and in forms. The schema itself does the checking. */
class PropertyField extends Field {
  constructor(
    private readonly keywords: Keywords,
    required: boolean,
  ) {
    super({ required, label: keywords.title as string, helpText: keywords.description as string });
  }

  override bind(fieldName: string, parent: Field): void {
    super.bind(fieldName, parent);
    this.wireName = fieldName;
  }

  override toInternalValue(data: unknown): unknown {
    return data;
  }

  override toRepresentation(value: unknown): unknown {
    return value;
  }

  override describeField(): FieldDescription {
    return describeKeywords(this.keywords);
  }
}

/** A strict schema would refuse the keys that are meant for the library, so it gets them only if it names them. */
function readForm(field: Field, form: HtmlInput, schema: Keywords): unknown {
  const { urlFormatOverride } = httpSettings.of(field.runtime);
  const input = new FormValues(field.runtime, schema).object(form, [urlFormatOverride, CSRF_FIELD]);
  checkReadable(field, input);
  return input;
}

/** A serializer whose `validatedData` and `data` are a schema's output. `serializerFor(schema)` makes one. */
export interface TypedSchemaSerializer<Instance, Output> extends Serializer<Instance, Output> {
  get data(): Promise<{ [Key in keyof Output as Key & string]: Output[Key] }>;
}

export function schemaClass(
  schema: StandardSchemaV1,
  options: StandardSchemaOptions & { name?: string },
): SerializerClass {
  const described = new DescribedSchema(schema, options);
  /** The values that the schema gave, which need not pass it again. */
  const accepted = new WeakSet<object>();

  class SchemaSerializer extends Serializer<object, object> {
    get standardSchema(): DescribedSchema {
      return described;
    }

    override buildFields(): Map<string, Field> {
      const type = this.constructor as AbstractClass;
      const hooks = memberNames(this).filter((name) => /^validate[A-Z]/.test(name) && isOverridden(this, name));
      const [ignored] = [...decoratedProperties(type).keys(), ...hooks];
      if (ignored) {
        throw new ImproperlyConfigured(
          `${type.name}: ${ignored} would be ignored. Put it in the schema, or in validate().`,
        );
      }
      const required = requiredOf(described.input);
      const properties = [...propertiesOf(described.input)];
      return new Map(
        properties.map(([name, keywords]) => [name, new PropertyField(keywords, required.includes(name))]),
      );
    }

    override toInternalValue(data: unknown): MaybePromise<object> {
      const output = attempt(
        () => runSchema(this, schema, isHtmlInput(data) ? readForm(this, data, described.input) : data),
        (errors) => {
          throw invalid(Array.isArray(errors) ? nonFieldErrors(this, errors) : errors);
        },
      );
      return chain(output, (value) => {
        if (typeof value === 'object' && value !== null) accepted.add(value);
        return value as object;
      });
    }

    /** An instance passes through the schema, which drops what it does not name. */
    override toRepresentation(instance: object): MaybePromise<Representation> {
      if (accepted.has(instance)) return instance as Representation;
      return attempt(
        () => runSchema(this, schema, instance),
        (errors) => {
          const problem = `its instance does not fit the schema: ${JSON.stringify(errors)}`;
          throw new ImproperlyConfigured(`${this.constructor.name}: ${problem}`);
        },
      ) as MaybePromise<Representation>;
    }
  }
  markBuiltIn(SchemaSerializer);
  return Object.defineProperty(SchemaSerializer, 'name', { value: `${options.name ?? ''}Serializer` });
}
