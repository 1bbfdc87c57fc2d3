import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { isOverridden } from '../../core/overrides.js';
import { relationWatchOf } from '../../orm/undeclared-relations.js';
import type { FieldDescription } from '../base/field-description.js';
import type { FieldDefault, FieldOptions } from '../base/field-options.js';
import { Field, misdeclared, pathOf } from '../base/field.js';
import { hookName } from '../base/hooks.js';
import { builtInField } from './field-decorator.js';

export class ReadOnlyFieldClass extends Field {
  constructor(options: FieldOptions = {}) {
    super({ ...options, readOnly: true });
  }

  override toRepresentation(value: unknown): unknown {
    return value;
  }
}

/** Writes a property, or what a method returns, as it is. */
export const ReadOnlyField = builtInField(ReadOnlyFieldClass, { scalar: true });
export type ReadOnlyField = ReadOnlyFieldClass;

export interface HiddenFieldOptions extends FieldOptions {
  default: FieldDefault;
}

export class HiddenFieldClass extends Field {
  constructor(options: HiddenFieldOptions) {
    super({ ...options, writeOnly: true });
    if (this.default === undefined) throw new ImproperlyConfigured('A HiddenField needs the default option.');
  }

  override getValue(): unknown {
    return undefined;
  }

  override toInternalValue(data: unknown): unknown {
    return data;
  }
}

/** Always has its default in the validated data. Clients can neither see nor set it. */
export const HiddenField = builtInField(HiddenFieldClass);
export type HiddenField = HiddenFieldClass;

export interface SerializerMethodFieldOptions extends FieldOptions {
  /** By default `get` and the field's name: `getIsLong` for `isLong`. */
  methodName?: string;
}

const JSON_TYPES = new Map<unknown, FieldDescription['jsonType']>([
  [String, 'string'],
  [Number, 'number'],
  [Boolean, 'boolean'],
  [Array, 'array'],
]);

export class SerializerMethodFieldClass extends Field {
  methodName: string;
  /** @internal Each serializer has its own copy of the field, so this is looked up once for a list. */
  private relationWatch: ReturnType<typeof relationWatchOf> | undefined = undefined;

  constructor(options: SerializerMethodFieldOptions = {}) {
    super({ ...options, source: '*', readOnly: true });
    this.methodName = options.methodName ?? '';
  }

  override bind(fieldName: string, parent: Field): void {
    super.bind(fieldName, parent);
    this.methodName ||= hookName('get', parent, this);
  }

  override toRepresentation(instance: unknown): unknown {
    const serializer = this.parent as unknown as Record<string, (instance: unknown) => unknown>;
    const { methodName } = this;
    const watch = (this.relationWatch ??= relationWatchOf(this.runtime));
    if (!watch) return serializer[methodName]?.(instance);
    const place = `the relations option of the field '${this.fieldName}'`;
    return watch.around(serializer, methodName, place, instance, () => serializer[methodName]?.(instance));
  }

  /** The declared property's type says what the method returns. */
  override describeField(): FieldDescription {
    const property = this.fieldRules?.property ?? this.fieldName;
    return {
      type: 'field',
      jsonType: JSON_TYPES.get(Reflect.getMetadata('design:type', this.parent ?? this, property)),
    };
  }

  /** @internal */
  checkField(serializer: Field): void {
    const name = this.methodName;
    if (name in Field.prototype || name === 'getFields') {
      throw misdeclared(this, `serializers use ${name}() themselves. Set another methodName.`);
    }
    if (!isOverridden(serializer, name))
      throw new ImproperlyConfigured(`${pathOf(this)} needs a method ${name}(instance).`);
  }
}

/** Writes what a method of the serializer returns for the instance. The method may be asynchronous. */
export const SerializerMethodField = builtInField(SerializerMethodFieldClass);
export type SerializerMethodField = SerializerMethodFieldClass;
