import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { AbstractClass } from '../core/types.js';
import { VERBS } from '../http/adapters/platform.js';
import { type RecordedRole, roleOf, usualVerbsOf } from './action-roles.js';
import type { APIView } from './api-view.js';
import { type HttpMethodName, type RoutableView, toVerb } from './view-definition.js';
import { hasMethod } from './view-metadata.js';
import { extraActionsOf } from './viewsets/action.js';

/** How one verb is answered at one path. */
export interface Endpoint extends Readonly<RecordedRole> {
  /** The name of the view's method to call. */
  readonly method: string;
  /** What it does: a viewset's action, or on a plain view the mixin's action for this verb, such as `list`. */
  readonly action: string | undefined;
  readonly initkwargs: Readonly<Record<string, unknown>>;
  /** Whether `@Answers()` has put the action on the list URL. */
  readonly onList?: boolean | undefined;
}

/** What can be known of a view at one path from its class alone. */
export interface ViewPlan {
  readonly viewClass: AbstractClass<APIView>;
  /** Always has `options`. It has `head` only where GET does not serve it. */
  readonly endpoints: ReadonlyMap<HttpMethodName, Endpoint>;
}

/** On the prototype of every viewset. */
export const VIEWSET = Symbol('viewset');

export function isViewSet(viewClass: AbstractClass): boolean {
  return VIEWSET in viewClass.prototype;
}

function plainEndpoints({ viewClass, initkwargs }: RoutableView): [HttpMethodName, Endpoint][] {
  const usual = [...usualVerbsOf(viewClass)];
  return VERBS.flatMap((verb) => {
    const actions = usual.filter(([, answers]) => answers.verb === verb).map(([name]) => name);
    const defined = hasMethod(viewClass, verb);
    if (!defined && actions.length > 1) {
      throw new ImproperlyConfigured(
        `${viewClass.name}: both ${actions.join('() and ')}() answer ${verb.toUpperCase()}. ` +
          `Define ${verb}() to choose, or make it a viewset.`,
      );
    }
    const method = defined ? verb : actions[0];
    return method ? [[verb, { method, action: actions[0], initkwargs }]] : [];
  });
}

/** An `@Action` that `asView()` binds by hand keeps its permissions and other options, as it does under a router. */
function withActionOptions(
  viewClass: AbstractClass,
  method: string,
  given: Endpoint['initkwargs'],
): Endpoint['initkwargs'] {
  const extra = extraActionsOf(viewClass).find(({ action }) => action === method);
  const { name: _title, ...options } = extra?.initkwargs ?? {};
  return Object.keys(options).every((key) => key in given) ? given : { ...options, ...given };
}

function viewSetEndpoints({ viewClass, actions = {}, initkwargs }: RoutableView): [HttpMethodName, Endpoint][] {
  const { name } = viewClass;
  if (Object.keys(actions).length === 0) {
    throw new ImproperlyConfigured(`${name} is a viewset: name its actions, as in ${name}.asView({ get: 'list' }).`);
  }
  return Object.entries(actions).map(([verb, action]) => {
    if (!hasMethod(viewClass, action)) {
      throw new ImproperlyConfigured(`${name} has no method ${action}(), to which '${verb}' is mapped. Add it.`);
    }
    return [
      toVerb(verb, name),
      { method: action, action, initkwargs: withActionOptions(viewClass, action, initkwargs) },
    ];
  });
}

/** Several definitions share a path when several `@Action`s do. The first one answers OPTIONS. */
export function planView(...views: RoutableView[]): ViewPlan {
  const { viewClass, initkwargs } = views[0] as RoutableView;
  const endpoints = new Map<HttpMethodName, Endpoint>();
  const usualVerbs = usualVerbsOf(viewClass);
  for (const [verb, endpoint] of views.flatMap(isViewSet(viewClass) ? viewSetEndpoints : plainEndpoints)) {
    const rival = endpoints.get(verb)?.method;
    if (rival) {
      throw new ImproperlyConfigured(
        `${viewClass.name}: ${rival}() and ${endpoint.method}() both answer ${verb.toUpperCase()} at one path. ` +
          `Give one of them another urlPath.`,
      );
    }
    const onList = usualVerbs.get(endpoint.action ?? '')?.onList;
    endpoints.set(verb, { ...endpoint, ...roleOf(viewClass, endpoint.action), onList });
  }
  if (!endpoints.has('options')) endpoints.set('options', { method: 'options', action: 'metadata', initkwargs });
  return { viewClass, endpoints };
}
