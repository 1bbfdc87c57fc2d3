// Nest's guards cannot be asked without running them. Two handlers are taken to agree if they have the same decorators.
import { isDeepStrictEqual } from 'node:util';
import type { BoundRoute } from '../routing/bound-route.js';
import { exchangeOf } from '../routing/nest/exchange.js';
import { accessKeysOf, NEST } from '../routing/nest/nest-internals.js';
import type { PageContext } from './page-context.js';

const isNests = (key: unknown) => !String(key).startsWith('nestjs-drf:');

function handlerMetadataOf({ binding, definition }: BoundRoute, method: string): Map<unknown, unknown> {
  const handlers = definition.handlers as ReadonlyMap<string, object>;
  const handler = handlers.get(binding.endpoints.has(method) ? method.toLowerCase() : 'options') ?? handlers.get('get');
  return new Map(
    (handler ? accessKeysOf(handler) : []).filter(isNests).map((key) => {
      const value: unknown = Reflect.getOwnMetadata(key, handler as object);
      // The last guard is the one that runs `initial()`.
      return [key, key === NEST.guards ? (value as unknown[]).slice(0, -1) : value];
    }),
  );
}

/** What every controller has, and what only says how it is made. */
const OF_ANY_CONTROLLER = /^(design:|self:|optional:|swagger\/|path$|scope:options$|__controller__$|__version__$)/;

function classMetadataOf({ owner: { type } }: BoundRoute): Map<unknown, unknown> {
  const keys = (Reflect.getMetadataKeys(type) as unknown[]).filter(isNests);
  const relevant = keys.filter((key) => typeof key === 'string' && !OF_ANY_CONTROLLER.test(key));
  return new Map(relevant.map((key) => [key, Reflect.getMetadata(key, type)]));
}

/** Whether a method, here or on another route, has the guards and metadata of the handler that served the page. */
export function passesSameGuards({ request }: PageContext, method: string, other?: BoundRoute): boolean {
  const own = exchangeOf(request.message)?.route;
  if (!own || (other && !isDeepStrictEqual(classMetadataOf(own), classMetadataOf(other)))) return false;
  return isDeepStrictEqual(handlerMetadataOf(own, request.method), handlerMetadataOf(other ?? own, method));
}
