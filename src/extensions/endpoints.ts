import type { AbstractClass } from '../core/types.js';
import { appRoutesOf } from '../routing/app-routes.js';
import type { BoundRoute } from '../routing/bound-route.js';
import type { ActionRole } from '../views/action-roles.js';
import type { APIView } from '../views/api-view.js';
import type { ViewBinding } from '../views/view-binding.js';
import type { Kwargs } from '../views/view-definition.js';
import { STATE, stateOf } from '../views/view-state.js';

/** One verb at one path. A standard action has its own name as `actsAs` and `answersAs`. */
export interface ViewEndpoint extends Readonly<ActionRole> {
  /** On a plain view, the mixin's action behind the verb. Undefined where the view does not answer the verb. */
  readonly action: string | undefined;
  /** Whether the action is about one object. */
  readonly detail: boolean;
  /** What `asView()`, `@Action()` and the router set on the view. */
  readonly options: Readonly<Record<string, unknown>>;
  /** The parameters of the path above the view's own routes, in order. */
  readonly outerParameters: readonly string[];
}

const NO_ENDPOINT: ViewEndpoint = { action: undefined, detail: false, options: {}, outerParameters: [] };

const described = new WeakMap<ViewBinding, Map<unknown, ViewEndpoint>>();

/** What a view is answering. The requests to one endpoint get the same object, so it can be the key of a cache. */
export function endpointOf(view: APIView): ViewEndpoint {
  const state = stateOf(view);
  if (!state) return NO_ENDPOINT;
  const { binding, endpoint } = state;
  let known = described.get(binding);
  if (!known) described.set(binding, (known = new Map<unknown, ViewEndpoint>()));
  let description = known.get(endpoint);
  if (!description) {
    const { action, actsAs, answersAs, onList, initkwargs: options = {} } = endpoint ?? {};
    const isAboutOne = actsAs !== undefined && actsAs !== 'list' && actsAs !== 'create' && !onList;
    description = {
      action,
      actsAs,
      answersAs,
      options,
      detail: (view as { detail?: boolean }).detail ?? isAboutOne,
      // The whole path is known only once Nest has registered the route.
      get outerParameters() {
        return binding.outerParameters;
      },
    };
    known.set(endpoint, description);
  }
  return description;
}

/** Whether `initial()` has passed. It has not for a view that only describes itself to OpenAPI. */
export function isAdmitted(view: APIView): boolean {
  return stateOf(view)?.admitted ?? false;
}

/** A view without a request for each endpoint of a class in this app, by default of the view's own. HEAD is left out. */
export function viewsOf(view: APIView, viewClass = view.constructor as AbstractClass<object>): APIView[] {
  return appRoutesOf(view.runtime)
    .routes.filter(({ owner }) => owner.type === viewClass || owner.mount.viewClass === viewClass)
    .flatMap(({ binding }) =>
      binding.allowedMethods.filter((verb) => verb !== 'HEAD').map((verb) => binding.describe(verb)),
    );
}

/**
 * Another view, from `viewsOf()`, as it would be for a GET by this request's user and in its data source. Its `initial()`
 * checks only the permissions, since the request has been through the other steps.
 */
export async function consult<V extends APIView>(view: APIView, other: V, kwargs: Kwargs): Promise<V> {
  const routes = appRoutesOf(view.runtime);
  const route = routes.routes.find(({ binding }) => binding === other[STATE].binding) as BoundRoute;
  return (await routes.consult(view, route, kwargs)) as V;
}
