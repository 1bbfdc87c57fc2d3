import type { AbstractClass } from '../../core/types.js';
import { prototypesOf } from '../view-metadata.js';

const stock = new WeakSet<object>();

/** Notes a class's methods as the library's own. */
export function markStockMethods<C extends AbstractClass>(type: C): C {
  for (const { value } of Object.values(Object.getOwnPropertyDescriptors(type.prototype))) {
    if (typeof value === 'function') stock.add(value as object);
  }
  return type;
}

/** Whether nobody has overridden this method, so that the library knows what it does and what it looks at. */
export function isStock(method: unknown): boolean {
  return stock.has(method as object);
}

/** The same for a mixin that wraps its base's methods. One that wraps a user's override does what the user's does. */
export function markStockOverrides<C extends AbstractClass>(type: C): C {
  const base = Object.getPrototypeOf(type.prototype) as Record<string, unknown>;
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(type.prototype))) {
    if (typeof value === 'function' && (!(name in base) || isStock(base[name]))) stock.add(value as object);
  }
  return type;
}

/** Whether a class has one of the library's actions already. Adding it again would hide the mixins that wrap it. */
export function hasStockAction(type: AbstractClass, name: string): boolean {
  return prototypesOf(type).some((item) => isStock(Object.getOwnPropertyDescriptor(item, name)?.value));
}
