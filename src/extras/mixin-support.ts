import {
  BaseSerializer,
  type Field,
  type GenericAPIView,
  type MixinBase,
  type Serializer,
  type SerializerClass,
} from '../base.js';
import { isShown } from '../extensions/index.js';

export type View = MixinBase<GenericAPIView>;

/** The standard actions that answer with the view's serializer. */
export const SERIALIZED_ACTIONS: readonly unknown[] = ['list', 'create', 'retrieve', 'update', 'partialUpdate'];

/** Whether a class is a serializer's. */
export function isSerializerClass(value: unknown): value is SerializerClass<BaseSerializer> {
  return typeof value === 'function' && value.prototype instanceof BaseSerializer;
}

/** The fields of a serializer's output. */
export function shownFields(serializer: Serializer): Field[] {
  return Object.values(serializer.fields).filter(isShown);
}

/** Gives a mixin's options their defaults. On the prototype, a subclass can replace them with values or getters. */
export function withDefaults<C extends MixinBase>(type: C, defaults: Partial<InstanceType<C>>): C {
  Object.assign(type.prototype as object, defaults);
  return type;
}
