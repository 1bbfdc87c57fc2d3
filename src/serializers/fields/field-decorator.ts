import { markBuiltIn } from '../../core/overrides.js';
import { makeField } from '../base/copy.js';
import type { Field } from '../base/field.js';
import { markScalar } from '../base/scalar-fields.js';
import { declareField } from './declarations.js';

/** Declares a field on a serializer's or DTO's property. */
export type FieldDecorator = (target: object, property: string) => void;

/** A field class that can also be called, as in `@CharField({ maxLength: 20 })`. */
export type DecoratorClass<C extends new (...args: never[]) => Field> = C &
  ((...args: ConstructorParameters<C>) => FieldDecorator);

/** Declares a field of any class: `@SerializerField(() => new ColorField({ alpha: true }))`. */
export function SerializerField(make: () => Field): FieldDecorator {
  return (target, property) => declareField(target, property, make);
}

/** Makes your field class a decorator too: `const ColorField = fieldDecorator(class extends Field { … })`. */
export function fieldDecorator<C extends new (...args: never[]) => Field>(type: C): DecoratorClass<C> {
  function callable(...args: never[]): unknown {
    const make = () => new type(...args);
    if (!new.target) return SerializerField(make);
    return new.target === callable ? makeField(make) : Reflect.construct(type, args, new.target);
  }
  callable.prototype = type.prototype as object;
  Object.defineProperty(callable, 'name', { value: type.name });
  return Object.setPrototypeOf(callable, type) as DecoratorClass<C>;
}

/** Publishes one of the library's classes, `CharFieldClass`, as the class and decorator `CharField`. */
export function builtInField<C extends new (...args: never[]) => Field>(
  type: C,
  traits?: { scalar?: boolean },
): DecoratorClass<C> {
  Object.defineProperty(type, 'name', { value: type.name.replace(/Class$/, '') });
  const published = fieldDecorator(type);
  Object.defineProperty(type.prototype, 'constructor', { value: published });
  markBuiltIn(type);
  if (traits?.scalar) markScalar(type);
  return published;
}
