import { ContextIdFactory, type ModuleRef } from '@nestjs/core';
import type { Runtime } from '../core/runtime.js';
import type { Class, MaybePromise } from '../core/types.js';
import type { NestAdapter, Platform } from '../http/adapters/platform.js';
import type { APIView } from '../views/api-view.js';
import { lookupKwargOf } from '../views/generic/find-object.js';
import { viewSettings } from '../views/settings.js';
import { configureController, ViewBinding } from '../views/view-binding.js';
import type { ViewSetMembers } from '../views/viewsets/view-set-mixin.js';
import type { ControllerRoute, ControllerRoutes } from './controller-routes.js';
import { fitToLookup } from './lookup-parameters.js';
import { type Parameter, typedParameter } from './paths/path-pattern.js';
import { DEFAULT_LOOKUP_REGEX } from './paths/path-tree.js';

/** A view's controller in one module of one app. */
export interface ViewController extends ControllerRoutes {
  readonly type: Class<APIView>;
  /** The app's runtime, with the providers of the controller's module. */
  readonly runtime: Runtime;
  readonly moduleRef: ModuleRef;
  readonly isRequestScoped: boolean;
  /** The controller's instance. For a request-scoped one, it is a sample instance whose properties can be read. */
  readonly instance: APIView;
}

/** One path of one controller, in one app. */
export class BoundRoute {
  readonly runtime: Runtime;
  readonly binding: ViewBinding;
  /** The route's names, each with its namespace. */
  readonly names: readonly string[];
  readonly namespace: string | undefined;
  readonly trailingSlash: boolean;
  /** The value of the `Allow` header. */
  readonly allow: string;
  /**
   * The parameters, keyed by their names in Nest's path. A router's lookup is `pk` there, and has its own name here.
   */
  readonly parameters: ReadonlyMap<string, Parameter>;
  /** This property and the next are set when Nest registers the route. */
  platform!: Platform;
  adapter!: NestAdapter;

  constructor(
    readonly owner: ViewController,
    readonly definition: ControllerRoute,
    options: { basename?: string },
  ) {
    const { spec, parameters } = definition;
    const { runtime, instance, mount } = owner;
    this.runtime = runtime;
    this.namespace = mount.namespace;
    this.binding = new ViewBinding(instance, spec.plan, options);
    this.allow = this.binding.allowedMethods.join(', ');
    this.trailingSlash = spec.trailingSlash ?? viewSettings.of(runtime).trailingSlash;
    this.parameters = new Map(
      parameters.map((parameter) => [parameter.name, fitToLookup(instance, this.refine(parameter))]),
    );
    this.names = (owner.isDecorated && instance.urlName && spec.names.length === 0 ? [instance.urlName] : spec.names)
      .map((name) => name.replace('{basename}', options.basename ?? ''))
      .map((name) => (mount.namespace ? `${mount.namespace}:${name}` : name));
  }

  /** The binding for one of the platform's requests. Nest makes a request-scoped controller anew for each. */
  bindingFor(request: object): MaybePromise<ViewBinding> {
    const { isRequestScoped, moduleRef, type, instance } = this.owner;
    if (!isRequestScoped) return this.binding;
    const contextId = ContextIdFactory.getByRequest(request);
    // Nest has done this only if the request's own controller is request-scoped, and this may be another's.
    if (ContextIdFactory.getByRequest(request) !== contextId) moduleRef.registerRequestByContextId(request, contextId);
    return moduleRef.resolve<APIView>(type, contextId).then((controller) => {
      configureController(this.runtime, controller);
      controller.dataSourceName ??= instance.dataSourceName;
      return this.binding.withController(controller);
    });
  }

  private refine(parameter: Parameter): Parameter {
    if (parameter.name !== 'pk') return parameter;
    if (!this.definition.spec.hasLookup) {
      // As under a router, `students/:pk` leaves `.json` to be a format suffix.
      const isBare = this.owner.isDecorated && !parameter.converter && !parameter.regex;
      return isBare ? { ...parameter, regex: DEFAULT_LOOKUP_REGEX } : parameter;
    }
    const view = this.owner.instance as Partial<ViewSetMembers> & { lookupField?: string };
    const name = lookupKwargOf(view);
    if (view.lookupValueConverter) return typedParameter(name, view.lookupValueConverter);
    const regex = view.lookupValueRegex ?? DEFAULT_LOOKUP_REGEX;
    return { name, regex: typeof regex === 'string' ? regex : regex.source };
  }
}
