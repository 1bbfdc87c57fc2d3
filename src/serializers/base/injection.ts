import type { Runtime } from '../../core/runtime.js';
import type { Field } from './field.js';

type Injected = Record<PropertyKey, unknown> | undefined;

const handlers = new WeakMap<object, ProxyHandler<Field> | null>();
const resolved = new WeakMap<Runtime, WeakMap<object, Injected>>();

function injectedInto(type: { name: string }, runtime: Runtime): Injected {
  let byClass = resolved.get(runtime);
  if (!byClass) resolved.set(runtime, (byClass = new WeakMap()));
  if (!byClass.has(type)) byClass.set(type, runtime.injectedProperties(type));
  return byClass.get(type);
}

function handlerFor(type: { name: string }): ProxyHandler<Field> | null {
  const recorded = Reflect.getMetadata('self:properties_metadata', type) as { key: PropertyKey }[] | undefined;
  if (!recorded?.length) return null;
  const keys = new Set(recorded.map(({ key }) => key));
  return {
    get(target, key, receiver: Field): unknown {
      const value: unknown = Reflect.get(target, key, receiver);
      return value === undefined && keys.has(key) ? injectedInto(type, receiver.runtime)?.[key] : value;
    },
  };
}

/**
 * Gives a serializer its `@Inject()` properties. Assigning them would not do: a subclass's field declarations reset
 * them after the base constructor, and a nested serializer learns its app only later. So they are looked up when read.
 */
export function withInjection<S extends Field>(serializer: S): S {
  const type = serializer.constructor;
  let handler = handlers.get(type);
  if (handler === undefined) handlers.set(type, (handler = handlerFor(type)));
  return handler ? new Proxy<S>(serializer, handler) : serializer;
}
