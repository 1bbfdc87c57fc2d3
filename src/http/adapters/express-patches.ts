// Every change that the library makes to Express and to Nest's adapter for it.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { assertInternals } from '../../core/internals.js';
import { sourceOf } from '../../core/spelling.js';
import { isPlainOptions } from './headers.js';
import type { NestAdapter, RequestClaims } from './platform.js';

export type Middleware = (
  request: IncomingMessage,
  response: ServerResponse,
  next: (error?: unknown) => void,
) => unknown;

/** The middleware that would answer in a view's place, by the name that it has when no bundler has changed it. */
const WRAPPED = new Map([
  ['jsonParser', { wrap: skipParser, method: 'useBodyParser', args: ['json'] }],
  ['urlencodedParser', { wrap: skipParser, method: 'useBodyParser', args: ['urlencoded'] }],
  ['textParser', { wrap: skipParser, method: 'useBodyParser', args: ['text'] }],
  ['rawParser', { wrap: skipParser, method: 'useBodyParser', args: ['raw'] }],
  ['corsMiddleware', { wrap: passPlainOptions, method: 'enableCors', args: [] }],
]);

function skipParser(parser: Middleware, claims: RequestClaims): Middleware {
  return (request, response, next) => (claims.isClaimed(request) ? next() : parser(request, response, next));
}

/** The middleware still adds its headers, as it does for any request that is no preflight. */
function passPlainOptions(cors: Middleware, claims: RequestClaims): Middleware {
  return (request, response, next) => {
    if (!isPlainOptions(request) || !claims.isClaimed(request)) return cors(request, response, next);
    request.method = 'GET';
    return cors(request, response, (error) => {
      request.method = 'OPTIONS';
      next(error);
    });
  };
}

/** Finds a method as Nest wrote it. An app's subclass of the adapter may do more in its override. */
function nestMethod(object: object, name: string): (...args: unknown[]) => unknown {
  const parent = Object.getPrototypeOf(object) as object;
  return name in parent ? nestMethod(parent, name) : (Reflect.get(object, name) as () => unknown);
}

/**
 * Wraps the middleware of body-parser and cors as the app adds it, so that it does not answer in a view's place. It is
 * recognised by its name or, if a bundler has changed that, by having the code of the middleware that Nest would add.
 */
export function patchMiddleware(adapter: NestAdapter, claims: RequestClaims): void {
  const byCode = new Map<string, typeof skipParser>();
  for (const { wrap, method, args } of WRAPPED.values()) {
    assertInternals('@nestjs/platform-express', `the adapter's ${method}() passes its middleware to use()`, () => {
      let added: unknown;
      const use = (middleware: unknown) => (added = middleware);
      nestMethod(adapter, method).apply(Object.create(adapter, { use: { value: use } }), args);
      return typeof added === 'function' && byCode.set(sourceOf(added), wrap);
    });
  }
  const adapt = (value: unknown) => {
    if (typeof value !== 'function') return value;
    const wrap = WRAPPED.get(value.name)?.wrap ?? byCode.get(sourceOf(value));
    return wrap ? Object.defineProperty(wrap(value as Middleware, claims), 'name', { value: value.name }) : value;
  };
  const use = adapter.use.bind(adapter);
  adapter.use = (...args) => use(...args.map(adapt));
}

/**
 * Express replaces the prototypes of the request and the response. V8 then makes a new hidden class for each property that
 * is added to either, in each request, and no access to them is ever cached. Deleting a property turns the object into a
 * hash table, which has one hidden class for good. The property is put back as it was.
 */
export function useHashTable(object: object, ownKey: string): void {
  const value: unknown = Reflect.get(object, ownKey);
  if (Reflect.deleteProperty(object, ownKey)) Reflect.set(object, ownKey, value);
}
