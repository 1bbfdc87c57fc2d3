import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AbstractClass } from '../../core/types.js';
import { BaseSerializer, type SerializerOptions } from '../base/base-serializer.js';
import { SerializerField, type FieldDecorator } from '../fields/field-decorator.js';
import { createSerializer } from './create-serializer.js';
import type { SerializerClass } from './serializer.js';

export interface NestedOptions extends Omit<SerializerOptions, 'instance' | 'data' | 'partial' | 'context'> {
  /** In a `ModelSerializer`: saves the nested objects with their parent. */
  writable?: boolean;
  /** With `writable`: what happens to related rows that the input leaves out. */
  onMissing?: 'detach' | 'delete';
}

/** Declares another serializer as a field. The class is given by a function so that it may be defined later. */
export function Nested(type: () => AbstractClass<BaseSerializer>, options: NestedOptions = {}): FieldDecorator {
  return (target, property) => {
    SerializerField(() => {
      const nested = type() as SerializerClass | undefined;
      if (nested?.prototype instanceof BaseSerializer) return createSerializer(nested, options);
      throw new ImproperlyConfigured(
        `${target.constructor.name}.${property}: @Nested needs a function that returns a serializer class. ` +
          `For a DTO, use serializerFor(Dto).`,
      );
    })(target, property);
  };
}
