/** A value that the library keeps for objects that are not its own. */
export interface Slot<T> {
  get(object: object): T | undefined;
  set(object: object, value: T | undefined): void;
}

/** A constructor that returns an object makes a subclass define its fields on that object. */
export class Host {
  constructor(object: object) {
    return object;
  }
}

/**
 * Keeps the value in a private field of the object, so no copy, comparison or log of it shows the value. A `WeakMap`
 * would do the same, but an entry for each row slows down every garbage collection.
 */
export function createSlot<T>(): Slot<T> {
  class Holder extends Host {
    #value: T | undefined;

    static get(object: object): T | undefined {
      return #value in object ? object.#value : undefined;
    }

    static set(object: object, value: T | undefined): void {
      (#value in object ? object : new Holder(object)).#value = value;
    }
  }
  return Holder;
}
