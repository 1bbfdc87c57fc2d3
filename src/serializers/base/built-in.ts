import { markBuiltIn } from '../../core/overrides.js';
import type { AbstractClass } from '../../core/types.js';

const scalars = new WeakSet<object>();

/**
 * Records a class as the library's own, so that its methods can be told from a user's overrides. `scalar` promises
 * that its `toRepresentation()` is synchronous and never reads the context, so that all requests can share one field.
 */
export function markStock(type: AbstractClass, { scalar = false } = {}): void {
  markBuiltIn(type);
  if (scalar) scalars.add(type.prototype as object);
}

/** Whether the field's own class was marked as `scalar`. */
export function isScalar(field: object): boolean {
  return scalars.has(field.constructor.prototype as object);
}
