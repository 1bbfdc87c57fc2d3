// The one way to ask whether a method is the app's own. Fast paths and start-up checks depend on the answer.
import type { AbstractClass } from './types.js';

/** The library's own methods, and the prototypes of its own classes. */
const builtIn = new WeakSet<object>();

/** Records a class as the library's own, with the methods that it defines. */
export function markBuiltIn<C extends AbstractClass>(type: C): C {
  builtIn.add(type.prototype as object);
  for (const { value } of Object.values(Object.getOwnPropertyDescriptors(type.prototype))) {
    if (typeof value === 'function') builtIn.add(value as object);
  }
  return type;
}

/** Records a method that passes on to `inner`, if there is one. It counts as overridden just when that does. */
export function markTransparent<F extends object>(method: F, inner: unknown): F {
  if (inner === undefined || builtIn.has(inner as object)) builtIn.add(method);
  return method;
}

/** Whether a view, a serializer, a field or a policy has the app's own code as one of these methods. */
export function isOverridden(target: object, ...methods: string[]): boolean {
  for (const name of methods) {
    const method = (target as Record<string, unknown>)[name];
    if (typeof method === 'function' && !builtIn.has(method)) return true;
  }
  return false;
}

/** Whether an object's class is one of the library's own, and not a subclass. */
export function hasBuiltInClass(target: object): boolean {
  return builtIn.has(target.constructor.prototype as object);
}
