import type { AbstractClass } from '../../core/types.js';

const scalars = new WeakSet<object>();

/** Promises that a field class's `toRepresentation()` is synchronous and never reads the context. */
export function markScalar(type: AbstractClass): void {
  scalars.add(type.prototype as object);
}

/** Whether that was promised for the field's own class. A subclass does not inherit the promise. */
export function isScalar(field: object): boolean {
  return scalars.has(field.constructor.prototype as object);
}
