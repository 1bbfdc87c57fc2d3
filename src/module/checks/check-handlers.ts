import { isDeepStrictEqual } from 'node:util';
import { isOverridden } from '../../core/overrides.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Runtime } from '../../core/runtime.js';
import { reportMistake } from '../../core/strict-checks.js';
import type { AbstractClass } from '../../core/types.js';
import type { BoundRoute } from '../../routing/bound-route.js';
import { decoratedParameters, metadataHolderOf } from '../../routing/nest/handlers.js';
import { accessKeysOf, ARGUMENT, NEST } from '../../routing/nest/nest-internals.js';
import { hasMethod } from '../../views/view-metadata.js';
import type { Endpoint } from '../../views/view-plan.js';

/** Each of Nest's parameter decorators on a method: its kind, and what it was given. */
function decoratorsOn(type: AbstractClass, method: string): { kind: number; data: unknown }[] {
  if (!hasMethod(type, method)) return [];
  return Object.entries(decoratedParameters(type, method).args).map(([key, { data }]) => ({
    kind: Number(key.split(':')[0]),
    data,
  }));
}

/** Nest fills in parameters only for the method that a route calls, not for those that the library calls from it. */
function checkCalledMethods(type: AbstractClass, { method, action = method }: Endpoint): void {
  const called = [...new Set([method, action, ...(action === 'partialUpdate' ? ['update'] : [])])];
  const own = called.find((name) => isOverridden(type.prototype as object, name));
  if (own === undefined || own === method || decoratorsOn(type, own).length === 0) return;
  throw new ImproperlyConfigured(
    `${type.name}.${own}() has Nest's parameter decorators, but ${method}() calls it with (request, kwargs). ` +
      `Override ${method}() too, or read the values from the request.`,
  );
}

/** Nest's guards go by the method that is routed, so an action with `actsAs` needs those of that action as its own. */
function checkGuards(runtime: Runtime, type: AbstractClass, { action, actsAs }: Endpoint): void {
  if (!action || !actsAs || actsAs === action) return;
  const own = accessOf(type, action);
  for (const handler of actsAs === 'partialUpdate' ? [actsAs, 'update'] : [actsAs]) {
    const lacking = [...accessOf(type, handler)].filter(([key, value]) => !includes(own.get(key), value, key));
    if (lacking.length === 0) continue;
    const message =
      `${type.name}: ${handler}() has guards, or metadata for them, that ${action}() would get around. ` +
      `Override ${action}() with the same decorators, or put them on the class.`;
    if (lacking.some(([key]) => !own.has(key))) throw new ImproperlyConfigured(message);
    // Other guards or roles may be meant, and be stricter.
    reportMistake(runtime, message);
  }
}

/** A method's guards and what they may read, by the key of the metadata. */
function accessOf(type: AbstractClass, method: string): Map<unknown, unknown> {
  const holder = metadataHolderOf(type, method);
  return new Map(accessKeysOf(holder).map((key) => [key, Reflect.getOwnMetadata(key, holder) as unknown]));
}

function includes(own: unknown, other: unknown, key: unknown): boolean {
  if (key !== NEST.guards) return isDeepStrictEqual(own, other);
  return (other as unknown[]).every((guard) => (own as unknown[] | undefined)?.includes(guard));
}

function checkDecorators(type: AbstractClass, method: string, parameters: () => ReadonlySet<string>): void {
  for (const { kind, data } of decoratorsOn(type, method)) {
    if (kind === ARGUMENT.file || kind === ARGUMENT.files) {
      throw new ImproperlyConfigured(
        `${type.name}.${method}() has a view's parsers, so FileInterceptor() and @UploadedFile() get no file. ` +
          `Read request.files instead.`,
      );
    }
    if (kind === ARGUMENT.param && typeof data === 'string' && !parameters().has(data)) {
      throw new ImproperlyConfigured(
        `${type.name}.${method}() has @Param('${data}'), which would be undefined. ` +
          `Its parameters are: ${[...parameters()].join(', ') || 'none'}.`,
      );
    }
  }
}

/** Nest's parameter decorators on a handler either work or stop start-up. */
export function checkHandlers(route: BoundRoute, namesByRoute: ReadonlyMap<BoundRoute, readonly string[][]>): void {
  const { type, mount } = route.owner;
  for (const endpoint of route.binding.endpoints.values()) {
    // One method may be served at several paths, of which only some have a parameter.
    const servesIt = ({ owner, binding }: BoundRoute) =>
      owner.mount.viewClass === mount.viewClass &&
      [...binding.endpoints.values()].some(({ method }) => method === endpoint.method);
    const parameters = () =>
      new Set(
        [...namesByRoute].flatMap(([other, names]) =>
          servesIt(other) ? [...other.parameters.keys(), ...names.flat()] : [],
        ),
      );
    checkCalledMethods(type, endpoint);
    checkGuards(route.runtime, type, endpoint);
    checkDecorators(type, endpoint.method, parameters);
  }
}
