import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { Runtime } from '../core/runtime.js';
import { VERBS } from '../http/adapters/platform.js';
import type { DrfRequest } from '../http/request.js';
import type { APIView } from './api-view.js';
import { wrapMethods } from './method-wrappers.js';
import { SETTING_OF_PROPERTY, viewSettings } from './settings.js';
import type { HttpMethodName, Kwargs } from './view-definition.js';
import { type Endpoint, isViewSet, type ViewPlan } from './view-plan.js';
import { STATE, ViewState } from './view-state.js';

/** Sets properties even where the class has only a getter. One that is `undefined` keeps its inherited value. */
function define<T extends object>(target: T, values: object, enumerable = true): T {
  for (const [key, value] of Object.entries(values)) {
    if (value === undefined) continue;
    Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
  }
  return target;
}

/** Gives a controller its app, and the settings' values for the properties that it leaves out. */
export function configureController(runtime: Runtime, controller: APIView): void {
  if ('runtime' in controller && !(controller.runtime instanceof Runtime)) {
    throw new ImproperlyConfigured(
      `${controller.constructor.name}: the library uses the name 'runtime'. Rename yours.`,
    );
  }
  const settings = viewSettings.of(runtime);
  define(controller, { runtime }, false);
  for (const [property, setting] of Object.entries(SETTING_OF_PROPERTY)) {
    const own = Object.getOwnPropertyDescriptor(controller, property);
    // A getter is not called, since it may read the request.
    const given = own ? own.value !== undefined || own.get : property in controller;
    if (!given) define(controller, { [property]: settings[setting] }, false);
  }
}

/** One controller at one path. It makes the view for each request: an object that inherits from the controller. */
export class ViewBinding {
  /** By method in capitals. It has HEAD too, and only what `httpMethodNames` leaves. */
  readonly endpoints = new Map<string, Endpoint>();
  readonly allowedMethods: readonly string[];
  /** The parameters of the path above the controller's own routes, in order. */
  outerParameters: readonly string[] = [];
  /** The bindings of all of the controller's paths, this one included. */
  family: readonly ViewBinding[] = [this];
  private readonly prototypes = new Map<object, APIView>();
  private readonly fallback: Endpoint;
  private readonly hasActions: boolean;

  constructor(
    readonly controller: APIView,
    readonly plan: ViewPlan,
    /** For every verb, below the endpoint's own. */
    readonly options: object = {},
  ) {
    this.hasActions = isViewSet(plan.viewClass);
    this.fallback = plan.endpoints.get('options') as Endpoint;
    for (const verb of VERBS) {
      const endpoint = plan.endpoints.get(verb) ?? (verb === 'head' ? plan.endpoints.get('get') : undefined);
      const names = endpoint && (endpoint.initkwargs.httpMethodNames ?? controller.httpMethodNames ?? VERBS);
      const listed = (names as string[] | undefined)?.some((name) => name.toLowerCase() === verb);
      if (endpoint && listed) this.endpoints.set(verb.toUpperCase(), endpoint);
    }
    this.allowedMethods = Object.freeze([...this.endpoints.keys()]);
  }

  /** The same path for another instance of the controller, as a request-scoped one has for each request. */
  withController(controller: APIView): ViewBinding {
    if (controller === this.controller) return this;
    const { plan, options, outerParameters, family } = this;
    return Object.assign(new ViewBinding(controller, plan, options), { outerParameters, family });
  }

  /** The `family`, for this instance of the controller. */
  siblings(): ViewBinding[] {
    return this.family.map((binding) => binding.withController(this.controller));
  }

  /** A view with no request, for the start-up checks, OpenAPI and breadcrumbs. */
  describe(method: string = 'OPTIONS'): APIView {
    return this.instantiate(method.toUpperCase(), {});
  }

  createView(request: DrfRequest, kwargs: Kwargs): APIView {
    const view = this.instantiate(request.method, kwargs);
    (view as { request: DrfRequest }).request = request;
    return view;
  }

  /** The copy keeps what `initial()` has put on the view. */
  cloneView(view: APIView, method: string): APIView {
    const clone = this.createView(view.request.withMethod(method.toUpperCase()), view.kwargs);
    const { request: _request, action: _action, ...kept } = Object.fromEntries(Object.entries(view));
    clone[STATE].original = view;
    return define(clone, kept);
  }

  /** What each request's view inherits from: the controller, with the options of this path and verb. */
  private prototypeFor({ initkwargs }: Endpoint = this.fallback): APIView {
    let prototype = this.prototypes.get(initkwargs);
    if (!prototype) {
      prototype = define(Object.create(this.controller) as APIView, { ...this.options, ...initkwargs });
      if (this.hasActions) define(prototype, { actionMap: this.actionMap() });
      const hasCounterparts = [...this.endpoints.values()].some(({ action, actsAs }) => actsAs && actsAs !== action);
      wrapMethods(prototype, hasCounterparts);
      this.prototypes.set(initkwargs, prototype);
    }
    return prototype;
  }

  private instantiate(method: string, kwargs: Kwargs): APIView {
    const endpoint = this.endpoints.get(method);
    const view = Object.create(this.prototypeFor(endpoint)) as APIView & { action?: string };
    view[STATE] = new ViewState(this, endpoint);
    view.kwargs = kwargs;
    if (this.hasActions) view.action = endpoint?.action;
    return view;
  }

  private actionMap(): Partial<Record<HttpMethodName, string>> {
    const routed = [...this.endpoints].filter(([, { action }]) => action !== 'metadata');
    return Object.fromEntries(routed.map(([method, endpoint]) => [method.toLowerCase(), endpoint.method]));
  }
}
