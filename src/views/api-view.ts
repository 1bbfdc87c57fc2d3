import type { EntityManager } from 'typeorm';
import { currentRuntime } from '../core/current-runtime.js';
import { chain, inOrder } from '../core/maybe-promise.js';
import { markBuiltIn } from '../core/overrides.js';
import type { AbstractClass, MaybePromise } from '../core/types.js';
import { watch } from '../core/unawaited.js';
import { rendererForErrorType, wrappingBy } from '../envelopes/wrap.js';
import {
  AuthenticationFailed,
  type ErrorInput,
  MethodNotAllowed,
  NotAcceptable,
  NotAuthenticated,
  PermissionDenied,
  Throttled,
} from '../http/exceptions.js';
import { resolveLanguage } from '../http/language.js';
import type { BaseRenderer, RendererContext } from '../http/renderers/base-renderer.js';
import type { DrfRequest } from '../http/request.js';
import { DrfResponse } from '../http/response.js';
import { DATA_ACCESS, type DataAccess } from '../orm/data-access.js';
import type { QuerySet } from '../orm/query-set.js';
import { loadPaths } from '../orm/shortcuts.js';
import { requireTenant } from '../orm/tenants/request-tenant.js';
import type { EntityType, RelationPath } from '../orm/types.js';
import { askAboutObject } from '../permissions/check-permission.js';
import { judge } from '../permissions/operators.js';
import { JUDGE, type Verdict } from '../serializers/base/field-permissions.js';
import type { Field } from '../serializers/base/field.js';
import { callHandler } from './call-handler.js';
import { describedBody } from './described-body.js';
import type { ExceptionHandlerContext } from './exception-handler.js';
import * as steps from './policy-steps.js';
import type { PermissionClasses } from './policy-types.js';
import { requireWritable, scopesOfView } from './scoped-request.js';
import { viewSettings } from './settings.js';
import { accessOfView } from './view-access.js';
import { ViewConfiguration } from './view-configuration.js';
import type { AsViewArguments, Kwargs, RoutableView } from './view-definition.js';
import { isViewSet } from './view-plan.js';
import { STATE, type ViewState } from './view-state.js';

/**
 * A controller whose methods `get`, `post`, `put`, `patch` and `delete` answer those verbs. Each is called with
 * `(request, kwargs)`. Each request has its own `this`, which inherits from the controller.
 */
export class APIView extends ViewConfiguration {
  declare readonly request: DrfRequest;
  /** The arguments from the URL. */
  declare kwargs: Kwargs;
  /** The URL's format suffix, such as `json`. */
  declare formatKwarg: string | undefined;

  /** @internal */
  declare [STATE]: ViewState;

  /** Prepares the view for `path()`. A viewset takes its actions first: `asView({ get: 'list' })`. */
  static asView<V extends APIView>(this: AbstractClass<V>, ...args: AsViewArguments<V>): RoutableView {
    const [first, second] = args as unknown as Record<string, never>[];
    if (isViewSet(this)) return { viewClass: this, actions: first, initkwargs: second ?? {} };
    return { viewClass: this, initkwargs: first ?? {} };
  }

  /** The verbs that this URL answers, in capitals. */
  get allowedMethods(): readonly string[] {
    return this[STATE].binding.allowedMethods;
  }

  /** Headers for this request's response, be it an answer or an error. */
  get headers(): Record<string, string> {
    return (this[STATE].headers ??= {});
  }

  /** @internal */
  get [DATA_ACCESS](): DataAccess {
    return accessOfView(this);
  }

  /** @internal */
  [JUDGE](permissions: PermissionClasses, request: DrfRequest): Promise<Verdict> {
    return judge(permissions, request, this);
  }

  /** TypeORM's manager for the view's data source, within the request's transaction if there is one. */
  get manager(): EntityManager {
    return this[DATA_ACCESS].database.manager;
  }

  /** @internal A constructor may inject a property of this name. */
  set manager(value: EntityManager) {
    Object.defineProperty(this, 'manager', { value, writable: true, configurable: true, enumerable: true });
  }

  /** All rows of an entity, in the view's data source if that has the entity. */
  objects<T extends object>(entity: EntityType<T>): QuerySet<T> {
    return this[DATA_ACCESS].objects(entity);
  }

  /** Loads the relations that the entities lack: `await this.load(book, 'publisher.owner')`. */
  async load<T extends object>(entities: T | readonly T[], ...paths: RelationPath<T>[]): Promise<void> {
    await loadPaths(this.runtime ?? currentRuntime(), Array.isArray(entities) ? entities : [entities], paths, {
      asked: true,
    });
  }

  /** Calls back once the open transaction has been committed, and never after a rollback. With none open, at once. */
  onCommit(callback: () => unknown): MaybePromise<void> {
    return this[DATA_ACCESS].database.onCommit(callback);
  }

  /** Runs before the handler, as the route's last guard. */
  initial(request: DrfRequest, kwargs: Kwargs = this.kwargs): MaybePromise<void> {
    request.checkHead();
    this.formatKwarg = this.getFormatSuffix(kwargs);
    [request.acceptedRenderer, request.acceptedMediaType] = this.performContentNegotiation(request);
    const checked = inOrder(
      () => resolveLanguage(request),
      () => this.determineVersion(request),
      () => this.performAuthentication(request),
      () => requireTenant(request, true),
      () => request.user && resolveLanguage(request),
      () => scopesOfView(this)?.begin(this.request),
      () => this.checkPermissions(request),
      () => this.checkThrottles(request),
      () => scopesOfView(this)?.requirePrepared(),
    );
    return watch(this.request, checked);
  }

  /** Calls the handler, once `initial()` has passed. Override it to wrap every handler of the view. */
  dispatch(request: DrfRequest, kwargs: Kwargs = this.kwargs): MaybePromise<DrfResponse> {
    return callHandler(this, request, kwargs);
  }

  /** Gives the response for an error, or throws it on to Nest's filters. */
  handleException(error: unknown): MaybePromise<DrfResponse> {
    if (error instanceof NotAuthenticated || error instanceof AuthenticationFailed) {
      error.authHeader = this.getAuthenticateHeader(this.request);
      if (!error.authHeader) error.statusCode = 403;
      this[STATE].lacksCredentials = true;
    }
    return chain(this.getExceptionHandler()(error, this.getExceptionHandlerContext()), (response) => {
      if (!response) throw error;
      response.exception = true;
      return response;
    });
  }

  /** The last hook for every response, errors included. Its data is not rendered yet. */
  finalizeResponse(request: DrfRequest, response: DrfResponse, _kwargs?: Kwargs): MaybePromise<DrfResponse> {
    if (!request.acceptedRenderer) {
      [request.acceptedRenderer, request.acceptedMediaType] = this.performContentNegotiation(request, { force: true });
    }
    response.acceptedRenderer = request.acceptedRenderer;
    response.acceptedMediaType = request.acceptedMediaType;
    response.rendererContext = Object.assign({ response }, this.getRendererContext());
    const envelope = this.getEnvelope();
    if (envelope) response.wrapping = wrappingBy(envelope);
    const { headers } = this[STATE];
    for (const name in headers) response.headers.set(name, headers[name] as string);
    return response;
  }

  options(request: DrfRequest, _kwargs?: Kwargs): MaybePromise<unknown> {
    if (!this.metadataClass) return this.httpMethodNotAllowed(request);
    return new DrfResponse(this.runtime.policy(this.metadataClass).determineMetadata(request, this));
  }

  httpMethodNotAllowed(request: DrfRequest, _kwargs?: Kwargs): MaybePromise<unknown> {
    throw new MethodNotAllowed(request.method);
  }

  getFormatSuffix(kwargs: Kwargs = this.kwargs): string | undefined {
    return kwargs[viewSettings.of(this.runtime).formatSuffixKwarg]?.toString();
  }

  /** With `force`, the first renderer is taken where none fits, so that the error itself can be shown. */
  performContentNegotiation(request: DrfRequest, options?: { force?: boolean }): [BaseRenderer, string] {
    const renderers = this.getRenderers();
    try {
      return this.getContentNegotiator().selectRenderer(request, renderers, this.formatKwarg);
    } catch (error) {
      const json =
        error instanceof NotAcceptable &&
        rendererForErrorType(this.getEnvelope(), request, renderers, this.formatKwarg);
      const renderer = json || (options?.force && renderers[0]);
      if (!renderer) throw error;
      return [renderer, renderer.mediaType];
    }
  }

  /** Sets `request.version` and `request.versioningScheme`. */
  determineVersion(request: DrfRequest): MaybePromise<void> {
    if (!this.versioningClass) return;
    const scheme = this.runtime.policy(this.versioningClass);
    return chain(scheme.determineVersion(request, this), (version) => {
      request.version = version;
      request.versioningScheme = scheme;
    });
  }

  /** Sets `request.user` and `request.auth`. */
  performAuthentication(request: DrfRequest): MaybePromise<void> {
    return steps.authenticate(this, request);
  }

  checkPermissions(request: DrfRequest): MaybePromise<void> {
    const permissions = steps.renewPermissions(this);
    return watch(
      this.request,
      steps.requireAll(this, request, permissions, (item) => item.hasPermission(request, this)),
    );
  }

  /** `getObject()` calls it. Await it for an object that you find in another way. */
  checkObjectPermissions(request: DrfRequest, object: object): MaybePromise<void> {
    this[STATE].checkedObject = object;
    const checked = chain(steps.loadPermissionRelations(this, [object]), () =>
      steps.requireAll(this, request, steps.permissionsOf(this), (item) => askAboutObject(item, request, this, object)),
    );
    return watch(
      this.request,
      chain(checked, () => requireWritable(this, object)),
    );
  }

  checkThrottles(request: DrfRequest): MaybePromise<void> {
    return watch(this.request, steps.throttle(this, request));
  }

  /** Refuses the request: with 401 if the client could sign in and has not, and otherwise with 403. */
  permissionDenied(request: DrfRequest, message?: ErrorInput, code?: string): never {
    if (!request.successfulAuthenticator && this.getAuthenticators().length > 0) throw new NotAuthenticated();
    throw new PermissionDenied(message, code);
  }

  throttled(_request: DrfRequest, wait?: number): never {
    throw new Throttled(wait);
  }

  getAuthenticateHeader(request: DrfRequest): string | undefined {
    return this.getAuthenticators()[0]?.authenticateHeader(request);
  }

  getRendererContext(): Omit<RendererContext, 'response'> {
    return { view: this, request: this.request, kwargs: this.kwargs };
  }

  getExceptionHandlerContext(): ExceptionHandlerContext {
    return { view: this, request: this.request, kwargs: this.kwargs };
  }

  getViewName(): string {
    return viewSettings.of(this.runtime).viewNameFunction(this);
  }

  getViewDescription(): string {
    return viewSettings.of(this.runtime).viewDescriptionFunction(this);
  }

  /** The body that `@ExtendSchema()` gives for this request's verb, as a field. @internal */
  describedBody(): Field | undefined {
    return describedBody(this);
  }

  /** This view as it would be for another verb at the same URL, with its action and options. @internal */
  withMethod(method: string): this {
    return this[STATE].binding.cloneView(this, method) as this;
  }
}

[ViewConfiguration, APIView].forEach(markBuiltIn);
