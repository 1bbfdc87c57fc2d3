import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { AbstractClass } from '../core/types.js';
import { VERBS } from '../http/adapters/platform.js';
import type { APIView } from './api-view.js';

export type HttpMethodName = 'get' | 'post' | 'put' | 'patch' | 'delete' | 'head' | 'options';

/** The arguments from the URL: strings, but for those that the path types as `int`. */
export type Kwargs = Readonly<Record<string, string | number>>;

/** Which method answers each verb: `{ get: 'list', post: 'create' }`. */
export type ActionMap<Name extends string = string> = { readonly [Method in HttpMethodName]?: Name };

/** The names of a class's methods. */
export type MethodName<V> = { [K in keyof V]-?: V[K] extends (...args: never[]) => unknown ? K : never }[keyof V] &
  string;

/** What a view knows about the request in hand, as opposed to its configuration. */
export type RequestState = 'request' | 'kwargs' | 'action' | 'actionMap' | 'headers' | 'formatKwarg' | 'allowedMethods';

/** Values for a view's properties, on one route. */
export type ViewOptions<V> = {
  [K in Exclude<keyof V, MethodName<V> | RequestState | 'manager' | 'paginator'>]?: V[K];
};

/** A view that is ready for `path()`. `asView()` and `apiView()` make one. */
export interface RoutableView {
  readonly viewClass: AbstractClass<APIView>;
  /** Only a viewset has them. */
  readonly actions?: ActionMap;
  readonly initkwargs: Readonly<Record<string, unknown>>;
}

export function toVerb(method: string, owner: string): HttpMethodName {
  const verb = VERBS.find((known) => known === String(method).toLowerCase());
  if (verb) return verb;
  throw new ImproperlyConfigured(`${owner}: '${method}' is not an HTTP method. Use one of: ${VERBS.join(', ')}.`);
}

/** What `asView()` takes: a viewset's actions, and values for the view's properties. */
export type AsViewArguments<V> = V extends { readonly actionMap: ActionMap }
  ? [actions: ActionMap<MethodName<V>>, options?: ViewOptions<V>]
  : [options?: ViewOptions<V>];
