import type { AbstractClass } from '../../core/types.js';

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
