import { AsyncLocalStorage } from 'node:async_hooks';
import { types } from 'node:util';
import { ImproperlyConfigured } from './improperly-configured.js';
import { sourceOf, withoutCommentsAndStrings } from './spelling.js';

type Method = (this: object, ...args: unknown[]) => unknown;
type Members = Record<PropertyKey, unknown>;

/** Both patterns also know how TypeScript, SWC and Babel write `#private` members for older targets. */
const USES_PRIVATE = /\.#[\w$]|classPrivate|class_private_/;
const ASSIGNS_PRIVATE =
  /\.#[\w$]+\s*(\+\+|--|([-+*/%&|^?]{1,2}|<<|>>>?)?=(?!=))|(\+\+|--)[\w$]+\.#|PrivateFieldSet|private_field_(set|update)/;
const LIFECYCLE = /\b(constructor|on(Module|Application)[A-Z]\w+|beforeApplicationShutdown)\s*\([^]*?\)\s*\{/;

const forwarders = new WeakMap<object, PropertyDescriptorMap>();
/** The classes with a method that assigns to a `#private` field. */
const assigning = new WeakSet<object>();
const redirected = new WeakSet<object>();
/** The copy on whose behalf a method of the shared object is running. */
const running = new AsyncLocalStorage<Members>();

/**
 * Makes a request's own copy of a shared object, so that what it sets on `this` reaches no other request. A copy cannot
 * have `#private` members. The methods that use them run on the shared object, with the copy's public properties.
 */
export function requestCopy<T extends object>(shared: T): T {
  let members = forwarders.get(shared.constructor);
  if (!members) forwarders.set(shared.constructor, (members = forwardersOf(shared.constructor)));
  return Object.create(shared, members) as T;
}

/** For start-up: throws what a request would, if one of these methods of a copy needs members that it cannot share. */
export function checkCopy(copy: object, methods: readonly string[]): void {
  const members = forwarders.get(copy.constructor) ?? {};
  if (methods.some((name) => Object.hasOwn(members, name) && Object.hasOwn(copy, name))) sharedBehind(copy);
}

function sharedBehind(copy: object): Members {
  const shared = Object.getPrototypeOf(copy) as Members;
  const assigns = assigning.has(shared.constructor);
  if (assigns || !Object.isExtensible(shared)) throw cannotShare(shared, assigns);
  return shared;
}

function forwardersOf(type: object): PropertyDescriptorMap {
  const members: PropertyDescriptorMap = {};
  const { prototype } = type as { prototype: Members };
  const forward = (method: Method): Method =>
    function (...args) {
      const shared = sharedBehind(this);
      redirectProperties(shared);
      return running.run(this as Members, () => method.apply(shared, args));
    };
  for (let owner: object | null = prototype; owner; owner = Object.getPrototypeOf(owner) as object | null) {
    for (const [name, { value, get, set }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      const code = [value, get, set].map((part) => (typeof part === 'function' ? sourceOf(part) : '')).join('\n');
      if (!USES_PRIVATE.test(code) || !USES_PRIVATE.test(withoutCommentsAndStrings(code))) continue;
      if (name === 'constructor') {
        if (ASSIGNS_PRIVATE.test(withoutLifecycle(withoutCommentsAndStrings(code)))) assigning.add(type);
      } else if (!value) members[name] ??= { get: get && forward(get), set: set && forward(set) };
      else {
        // The name is looked up again, since a subclass may have overridden the method.
        const call = forward(function (...args) {
          return ((this as Members)[name] as Method).apply(this, args);
        });
        members[name] = { value: types.isAsyncFunction(prototype[name]) ? asAsync(call) : call, writable: true };
      }
    }
  }
  return members;
}

/** OpenAPI calls only the permissions that are not async, so a forwarder has to look like its method. */
function asAsync(method: Method): Method {
  return async function (...args) {
    return await method.apply(this, args);
  };
}

/** Removes the constructor and Nest's lifecycle hooks from a class's source. No request runs them. */
function withoutLifecycle(source: string): string {
  const found = LIFECYCLE.exec(source);
  if (!found) return source;
  let end = found.index + found[0].length;
  for (let depth = 1; depth > 0 && end < source.length; end++) depth += { '{': 1, '}': -1 }[source[end] as string] ?? 0;
  return source.slice(0, found.index) + withoutLifecycle(source.slice(end));
}

/** Makes the shared object read and write the public properties of the copy for which it is running, if any. */
function redirectProperties(shared: Members): void {
  const copyFor = (receiver: object) => {
    const copy = receiver === shared ? running.getStore() : undefined;
    return copy && Object.getPrototypeOf(copy) === shared ? copy : undefined;
  };
  const holderOf = (receiver: object, key: PropertyKey) => {
    const copy = copyFor(receiver);
    return copy && Object.prototype.propertyIsEnumerable.call(copy, key) ? copy : undefined;
  };
  for (const [key, own] of Object.entries(Object.getOwnPropertyDescriptors(shared))) {
    if (!own.writable || !own.configurable) continue;
    Object.defineProperty(shared, key, {
      get(this: object) {
        const holder = holderOf(this, key);
        return holder ? holder[key] : (own.value as unknown);
      },
      set(this: object, value: unknown) {
        const target = copyFor(this) ?? this;
        if (target === shared) own.value = value;
        else Object.defineProperty(target, key, { ...own, enumerable: true, value });
      },
    });
  }
  if (redirected.has(shared)) return;
  redirected.add(shared);
  // Properties that the shared object does not have yet are caught on their way to its prototype.
  const missing = new Proxy(Object.create(Object.getPrototypeOf(shared) as object) as object, {
    get: (target, key, receiver: object) => Reflect.get(holderOf(receiver, key) ?? target, key, receiver) as unknown,
    set: (target, key, value, receiver: object) => {
      const copy = copyFor(receiver);
      return copy ? Reflect.set(copy, key, value) : Reflect.set(target, key, value, receiver);
    },
  });
  Object.setPrototypeOf(shared, missing);
}

function cannotShare({ constructor: { name } }: object, assigns: boolean): ImproperlyConfigured {
  const fault = assigns
    ? 'has a method that assigns to a #private field'
    : 'has #private members and is frozen or sealed';
  return new ImproperlyConfigured(
    `${name} ${fault}. All requests share this instance, so their state cannot be kept apart. ` +
      `Use TypeScript's 'private' instead: each request then has its own value of the field.`,
  );
}
