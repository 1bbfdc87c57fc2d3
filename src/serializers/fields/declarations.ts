import type { AbstractClass } from '../../core/types.js';
import type { Field } from '../base/field.js';
import { ancestry, validatedProperties } from '../registries/registries.js';

const DECLARED = Symbol('declared fields');

/** By property, in the order of the source. A property with only class-validator decorators has no function. */
type Declared = Map<string, (() => Field) | undefined>;

/** Records what a field decorator says. */
export function declareField(prototype: object, property: string, make: () => Field): void {
  const type = prototype.constructor as AbstractClass;
  const declared = (Reflect.getOwnMetadata(DECLARED, type) as Declared | undefined) ?? (new Map() as Declared);
  // Decorators run from the top of the class down, so these properties stand above this one.
  for (const earlier of validatedProperties(type)) if (!declared.has(earlier)) declared.set(earlier, undefined);
  Reflect.defineMetadata(DECLARED, declared.set(property, make), type);
}

/** The decorated properties of a class and its ancestors, the ancestors' first. */
export function decoratedProperties(type: AbstractClass): Declared {
  const all: Declared = new Map();
  for (const ancestor of ancestry(type)) {
    const own = (Reflect.getOwnMetadata(DECLARED, ancestor) as Declared | undefined) ?? [];
    for (const [property, make] of own) all.set(property, make ?? all.get(property));
    for (const property of validatedProperties(ancestor)) all.set(property, all.get(property));
  }
  return all;
}
