import { RequestMethod } from '@nestjs/common';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AbstractClass } from '../../core/types.js';
import type { APIView } from '../../views/api-view.js';
import type { HttpMethodName } from '../../views/view-definition.js';
import { prototypesOf } from '../../views/view-metadata.js';
import type { Endpoint } from '../../views/view-plan.js';
import { ARGUMENT, ENHANCERS, NEST, type RouteArguments } from './nest-internals.js';
import { createInitialGuard, runHandler } from './route-steps.js';
import { createExceptionFilter } from './view-exception-filter.js';

/** The function that Nest routes to, for one verb at one path of one controller. */
export type Handler = (...args: object[]) => unknown;

/** Starts the names of generated handlers on a controller's prototype. No method of the user's has a space. */
const KEY_PREFIX = 'drf ';

const GUARD = createInitialGuard(false);
const GUARD_WITH_BODY = createInitialGuard(true);
const FILTER = createExceptionFilter([]);

/** Lists each definition of a method, from the base class down to the controller. */
function definitionsOf(controller: AbstractClass, name: string): object[] {
  return prototypesOf(controller)
    .map((prototype) => Object.getOwnPropertyDescriptor(prototype, name)?.value as unknown)
    .filter((value) => typeof value === 'function');
}

/** Whether a metadata key is Swagger's. Such metadata decides nothing in a request, and is about one verb only. */
const isDocumentation = (key: unknown): boolean => String(key).startsWith('swagger/');

/** An override keeps the guards and other enhancers of the methods above it. Other metadata it may replace. */
function copyMetadata(definitions: readonly object[], handler: object, skip?: (key: unknown) => boolean): void {
  for (const definition of definitions) {
    for (const key of Reflect.getOwnMetadataKeys(definition)) {
      if (skip?.(key)) continue;
      const value = Reflect.getOwnMetadata(key, definition) as unknown[];
      const earlier = Object.hasOwn(ENHANCERS, key) && (Reflect.getOwnMetadata(key, handler) as unknown[] | undefined);
      Reflect.defineMetadata(key, earlier ? [...new Set([...earlier, ...value])] : value, handler);
    }
  }
}

/** An object with the metadata that a method has from all its definitions, joined as for its route. */
export function metadataHolderOf(controller: AbstractClass, name: string): object {
  const holder = {};
  copyMetadata(definitionsOf(controller, name), holder);
  return holder;
}

/** The handler gets the decorators of the endpoint's method, and of the mixin's action behind it. */
function carryOverMetadata(controller: AbstractClass, { method, action = method }: Endpoint, handler: Handler): void {
  const own = [...new Set([action, method])].flatMap((name) => definitionsOf(controller, name));
  const isBare = own.every((definition) => Reflect.getOwnMetadataKeys(definition).every(isDocumentation));
  // The built-in partialUpdate() calls update(), so PATCH must not be a way around the guards there.
  if (action === 'partialUpdate' && isBare) copyMetadata(definitionsOf(controller, 'update'), handler, isDocumentation);
  copyMetadata(own, handler);
}

/** Reads what Nest's parameter decorators have stored for the method that runs. */
export function decoratedParameters(controller: AbstractClass, method: string) {
  const owner = prototypesOf(controller).findLast((prototype) => Object.hasOwn(prototype, method)) as object;
  return {
    args: (Reflect.getOwnMetadata(NEST.routeArguments, owner.constructor, method) ?? {}) as RouteArguments,
    types: (Reflect.getOwnMetadata(NEST.parameterTypes, owner, method) ?? []) as unknown[],
    passthrough: Reflect.getOwnMetadata(NEST.passthrough, owner.constructor, method) as boolean | undefined,
  };
}

/** Nest passes the platform's request last. The first two parameters are as usual unless they are decorated. */
function createHandler(decorated: ReadonlySet<number>, requestIndex: number): Handler {
  if (decorated.size === 0) return (request) => runHandler(request);
  return (...values) =>
    runHandler(values[requestIndex] as object, (view: APIView) =>
      values
        .slice(0, requestIndex)
        .map((value, index) => (decorated.has(index) ? value : [view.request, view.kwargs][index])),
    );
}

function checkDecorators(name: string, handler: Handler): void {
  if (Reflect.hasOwnMetadata(NEST.sse, handler)) {
    throw new ImproperlyConfigured(`${name} is a view's handler, and cannot be @Sse(). Give that method another name.`);
  }
  if (Reflect.hasOwnMetadata(NEST.method, handler)) {
    throw new ImproperlyConfigured(
      `${name} is routed by its view already. Remove its @Get() or the like, or give the method another name.`,
    );
  }
}

function addEnhancers(controller: AbstractClass, handler: Handler, readsBody: boolean): void {
  const own = (key: string) => (Reflect.getOwnMetadata(key, handler) ?? []) as object[];
  const filters = [...((Reflect.getMetadata(NEST.filters, controller) ?? []) as object[]), ...own(NEST.filters)];
  const filter = filters.length > 0 ? createExceptionFilter(filters) : FILTER;
  Reflect.defineMetadata(NEST.guards, [...own(NEST.guards), readsBody ? GUARD_WITH_BODY : GUARD], handler);
  Reflect.defineMetadata(NEST.filters, [...own(NEST.filters), filter], handler);
}

/** Puts a route on the controller. Nest keeps a route on its function, which an override would replace. */
export function defineHandler(
  controller: AbstractClass,
  verb: HttpMethodName,
  path: string,
  endpoint: Endpoint,
): Handler {
  const { args, types, passthrough } = decoratedParameters(controller, endpoint.method);
  const decorated = new Set(Object.values(args).map(({ index }) => index));
  const requestIndex = decorated.size > 0 ? Math.max(1, ...decorated) + 1 : 0;
  const handler = createHandler(decorated, requestIndex);
  Object.defineProperty(handler, 'name', { value: endpoint.method });

  carryOverMetadata(controller, endpoint, handler);
  checkDecorators(`${controller.name}.${endpoint.method}()`, handler);
  addEnhancers(
    controller,
    handler,
    Object.keys(args).some((key) => key.startsWith(`${ARGUMENT.body}:`)),
  );
  Reflect.defineMetadata(NEST.path, path, handler);
  Reflect.defineMetadata(NEST.method, RequestMethod[verb.toUpperCase() as keyof typeof RequestMethod], handler);
  Reflect.defineMetadata(NEST.httpCode, Reflect.getOwnMetadata(NEST.httpCode, handler) ?? 200, handler);

  let key = `${KEY_PREFIX}${verb} ${path}`;
  while (Object.hasOwn(controller.prototype, key)) key += '+';
  const request = { [`${ARGUMENT.request}:${requestIndex}`]: { index: requestIndex, pipes: [] } };
  Reflect.defineMetadata(NEST.routeArguments, { ...args, ...request }, controller, key);
  Reflect.defineMetadata(NEST.passthrough, passthrough, controller, key);
  Reflect.defineMetadata(NEST.parameterTypes, types, controller.prototype, key);
  Object.defineProperty(controller.prototype, key, { value: handler, writable: true, configurable: true });
  return handler;
}

/** A controller may extend another one. Nest would then find the parent's handlers too. */
export function hideInheritedHandlers(controller: AbstractClass): void {
  for (const key of prototypesOf(controller).flatMap((prototype) => Object.getOwnPropertyNames(prototype))) {
    if (!key.startsWith(KEY_PREFIX) || Object.hasOwn(controller.prototype, key)) continue;
    Object.defineProperty(controller.prototype, key, { value: null, writable: true, configurable: true });
  }
}
