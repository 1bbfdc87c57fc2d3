import type { AbstractClass } from '../core/types.js';
import type { HttpMethodName } from './view-definition.js';

/** The verb that a mixin's action answers without being routed by name. */
export interface UsualVerb {
  readonly verb: HttpMethodName;
  /** Whether routers add it to a viewset's list URL too. Their tables name only the stock actions. */
  readonly onList: boolean;
}

const USUAL_VERBS = 'nestjs-drf:usual-verbs';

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

/** On a plain view, the decorated action answers this verb, unless the class has a method named after the verb. */
export function Answers(verb: HttpMethodName, { onList = false } = {}): MethodDecorator {
  return (prototype, key) => recordOn(USUAL_VERBS, prototype, String(key), { verb, onList });
}

export function usualVerbsOf(type: AbstractClass): Map<string, UsualVerb> {
  return recordedOn(USUAL_VERBS, type);
}

export function hasMethod(type: AbstractClass, name: string): boolean {
  return prototypesOf(type).some((item) => typeof Object.getOwnPropertyDescriptor(item, name)?.value === 'function');
}
