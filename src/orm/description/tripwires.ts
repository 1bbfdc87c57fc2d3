import type { Row } from '../values/typeorm-metadata.js';

const getters = new WeakSet<object>();
let count = 0;

/** Reads a property for the library's own use, which trips no wire. */
export function peek(object: Row, property: string): unknown {
  if (count === 0) return object[property];
  const { get } = Object.getOwnPropertyDescriptor(object, property) ?? {};
  return get && getters.has(get) ? undefined : object[property];
}

/**
 * Calls `onRead` whenever code reads a property that has no value, until one is set or the returned function is called.
 * The object is then as it would have been. Gives nothing for a property that has a value, or an accessor.
 */
export function setTripwire(object: object, property: string, onRead: () => void): (() => void) | undefined {
  const before = Object.getOwnPropertyDescriptor(object, property);
  const isFree = before ? before.writable && before.configurable : !(property in object);
  if (!isFree || before?.value !== undefined || !Object.isExtensible(object)) return undefined;
  const get = () => void onRead();
  const set = (value: unknown) =>
    void Object.defineProperty(object, property, { value, writable: true, enumerable: true, configurable: true });
  getters.add(get);
  Object.defineProperty(object, property, { get, set, enumerable: false, configurable: true });
  count++;
  return () => {
    count--;
    if (Object.getOwnPropertyDescriptor(object, property)?.get !== get) return;
    if (before) Reflect.defineProperty(object, property, before);
    else Reflect.deleteProperty(object, property);
  };
}
