import type { AbstractClass } from '../core/types.js';
import { APIView } from '../views/api-view.js';
import type { HttpMethodName } from '../views/view-definition.js';
import { isViewSet, planView } from '../views/view-plan.js';
import { type Mount, mountOf, namespaceOf, respellPaths, type RouteSpec, writtenPathsOf } from './mount.js';
import { defineHandler, type Handler } from './nest/handlers.js';
import { nestPath, type Parameter, parametersOf, parsePath } from './paths/path-pattern.js';
import { SimpleRouter } from './routers/simple-router.js';

/** A route of a controller class, with the handlers that Nest finds on it. It is the same in every app. */
export interface ControllerRoute {
  readonly spec: RouteSpec;
  /** The path below the controller's, in Nest's spelling. */
  readonly nestPath: string;
  /** The parameters, with the types and patterns that Nest's paths cannot hold. */
  readonly parameters: readonly Parameter[];
  readonly handlers: ReadonlyMap<HttpMethodName, Handler>;
}

export interface ControllerRoutes {
  readonly mount: Mount;
  /** Whether `@Controller()` routes it, rather than a router or `path()`. */
  readonly isDecorated: boolean;
  readonly routes: readonly ControllerRoute[];
}

/** On each generated handler, and copied by Nest to the function that it registers: the handler itself. */
export const HANDLER = 'nestjs-drf:handler';

const ROUTES = 'nestjs-drf:routes';

export function isView(type: unknown): type is AbstractClass<APIView> {
  return typeof type === 'function' && type.prototype instanceof APIView;
}

/** A viewset gets the routes of a `DefaultRouter`, and a plain view the controller's own path. */
function decoratedMount(viewClass: AbstractClass<APIView>, prefix: string): Mount {
  const routes: readonly RouteSpec[] = isViewSet(viewClass)
    ? new SimpleRouter().mountFor({ prefix: '', viewset: viewClass, basename: undefined }).routes
    : [{ path: '', plan: planView({ viewClass, initkwargs: {} }), names: [] }];
  return {
    viewClass,
    prefix,
    namespace: namespaceOf(viewClass),
    routes: routes.map((route) => ({ ...route, trailingSlash: undefined, formatSuffix: {} })),
  };
}

function defineRoutes(controller: AbstractClass<APIView>): ControllerRoutes {
  const given = mountOf(controller);
  const prefixes = given ? [given.prefix] : writtenPathsOf(controller);
  const mount = given ?? decoratedMount(controller, prefixes[0] ?? '');
  const parse = (path: string) => parsePath(path, controller.name);
  respellPaths(controller, prefixes);

  const routes = mount.routes.map((spec): ControllerRoute => {
    const path = nestPath(parse(spec.path));
    const parameters = prefixes.flatMap((prefix) =>
      parametersOf(parse(`${prefix.replace(/\/?\??\$$/, '')}/${spec.path}`)),
    );
    const handlers = new Map<HttpMethodName, Handler>();
    for (const [verb, endpoint] of spec.plan.endpoints) {
      const handler = defineHandler(controller, verb, path, endpoint);
      Reflect.defineMetadata(HANDLER, handler, handler);
      // OPTIONS and the 405s are not operations of their own.
      if (endpoint.method === 'options')
        Reflect.defineMetadata('swagger/apiExcludeEndpoint', { disable: true }, handler);
      handlers.set(verb, handler);
    }
    return { spec, nestPath: path, parameters, handlers };
  });
  return { mount, isDecorated: !given, routes };
}

/** Gives a view's controller its handlers, the first time that any app asks. */
export function routesOf(controller: AbstractClass<APIView>): ControllerRoutes {
  let routes = Reflect.getOwnMetadata(ROUTES, controller) as ControllerRoutes | undefined;
  if (!routes) Reflect.defineMetadata(ROUTES, (routes = defineRoutes(controller)), controller);
  return routes;
}
