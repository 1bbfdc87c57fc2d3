import { markTransparent } from '../core/overrides.js';

/**
 * Promises that a method does no more than the library's own: it passes on to `super`, or it is an unchanged copy. Start-up
 * checks and fast paths then do not take it for an override. On a class, it holds for each method that the class defines.
 */
export function Transparent(): ClassDecorator & MethodDecorator {
  return (target: object, key?: string | symbol) => {
    const prototype = key === undefined ? (target as { prototype: object }).prototype : target;
    const base = Object.getPrototypeOf(prototype) as object;
    for (const name of key === undefined ? Reflect.ownKeys(prototype) : [key]) {
      const method: unknown = Object.getOwnPropertyDescriptor(prototype, name)?.value;
      if (typeof method === 'function') markTransparent(method, Reflect.get(base, name));
    }
  };
}
