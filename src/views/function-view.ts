import type { DrfRequest } from '../http/request.js';
import { APIView } from './api-view.js';
import { type HttpMethodName, type Kwargs, type RoutableView, toVerb, type ViewOptions } from './view-definition.js';

/** A handler as a function. The view is there for `view.objects()` and `view.manager`. */
export type ViewFunction = (request: DrfRequest, kwargs: Kwargs, view: APIView) => unknown;

/** The verbs that a function view answers. */
export type ViewMethods = readonly (HttpMethodName | Uppercase<HttpMethodName>)[];

/** Makes a view of one function, for `path()`. It answers GET unless it is given other methods. */
export function apiView(handler: ViewFunction, options?: ViewOptions<APIView>): RoutableView;
export function apiView(methods: ViewMethods, handler: ViewFunction, options?: ViewOptions<APIView>): RoutableView;
export function apiView(...args: unknown[]): RoutableView {
  const [methods, handler, initkwargs = {}] = (Array.isArray(args[0]) ? args : [['get'], ...args]) as [
    ViewMethods,
    ViewFunction,
    Record<string, unknown>?,
  ];
  const viewClass = class extends APIView {
    // As in DRF, HEAD is answered only if it is listed.
    override httpMethodNames = [...methods, 'options'];
  };
  Object.defineProperty(viewClass, 'name', { value: handler.name || 'FunctionView' });
  for (const method of methods) {
    Object.defineProperty(viewClass.prototype, toVerb(method, `apiView(${handler.name})`), {
      value(this: APIView, request: DrfRequest, kwargs: Kwargs) {
        return handler(request, kwargs, this);
      },
    });
  }
  return { viewClass, initkwargs };
}
