import type { AbstractClass } from '../core/types.js';

/** The class's prototype and those of its ancestors, oldest first. */
export function prototypesOf(type: AbstractClass): object[] {
  const prototypes: object[] = [];
  for (let item = type.prototype; item && item !== Object.prototype; item = Object.getPrototypeOf(item)) {
    prototypes.unshift(item);
  }
  return prototypes;
}

/** Records by the method's name, not on its function, so that the record outlives an override. */
export function recordOn(key: string, prototype: object, method: string, value: unknown): void {
  const own = (Reflect.getOwnMetadata(key, prototype) as Map<string, unknown> | undefined) ?? new Map();
  Reflect.defineMetadata(key, own.set(method, value), prototype);
}

export function recordedOn<T>(key: string, type: AbstractClass): Map<string, T> {
  return new Map(prototypesOf(type).flatMap((item) => [...(Reflect.getOwnMetadata(key, item) ?? [])]));
}

export function hasMethod(type: AbstractClass, name: string): boolean {
  return prototypesOf(type).some((item) => typeof Object.getOwnPropertyDescriptor(item, name)?.value === 'function');
}
