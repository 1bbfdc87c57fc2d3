import type { AbstractClass } from '../../core/types.js';

const stock = new WeakSet<object>();
const scalars = new WeakSet<object>();

/**
 * Records a class as the library's own, so that its methods can be told from a user's overrides. `scalar` promises
 * that its `toRepresentation()` is synchronous and never reads the context, so that all requests can share one field.
 */
export function markStock(type: AbstractClass, { scalar = false } = {}): void {
  const prototype = type.prototype as { toRepresentation?: object };
  stock.add(prototype);
  for (const { value } of Object.values(Object.getOwnPropertyDescriptors(prototype))) {
    if (typeof value === 'function') stock.add(value as object);
  }
  if (scalar) scalars.add(prototype);
}

/** Whether this method of a field or serializer is user code. */
export function overrides<T extends object>(target: T, method: keyof T): boolean {
  return !stock.has(target[method] as object);
}

/** Whether the object's own class is one of the library's, and not a subclass. */
export function isStock(target: object): boolean {
  return stock.has(target.constructor.prototype as object);
}

/** Whether the field's own class was marked as `scalar`. */
export function isScalar(field: object): boolean {
  return scalars.has(field.constructor.prototype as object);
}
