import { Inject } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import type { BaseAuthentication } from '../authentication/base-authentication.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { Runtime } from '../core/runtime.js';
import type { BaseEnvelope } from '../envelopes/base-envelope.js';
import type { BaseContentNegotiation } from '../http/negotiation.js';
import type { BaseParser } from '../http/parsers/base-parser.js';
import type { BaseRenderer } from '../http/renderers/base-renderer.js';
import type { ExceptionHandler } from './exception-handler.js';
import type { Operation, OperationOverrides } from './operation.js';
import type {
  AuthenticationClasses,
  ContentNegotiationClass,
  EnvelopeClass,
  MetadataClass,
  ParserClasses,
  PermissionClasses,
  RendererClasses,
  ThrottleClasses,
  VersioningClass,
} from './policy-types.js';
import { viewSettings } from './settings.js';
import type { HttpMethodName } from './view-definition.js';

const REQUIRE_MODULE = Symbol('requireModule');

/**
 * The properties of a view, and the methods that choose its policies. A property that a class leaves out gets its
 * setting's value while the app starts. Override a `get…` method to choose by the request.
 */
export abstract class ViewConfiguration {
  declare rendererClasses: RendererClasses;
  declare parserClasses: ParserClasses;
  declare authenticationClasses: AuthenticationClasses;
  declare permissionClasses: PermissionClasses;
  declare throttleClasses: ThrottleClasses;
  declare contentNegotiationClass: ContentNegotiationClass;
  /** `null` turns OPTIONS off. */
  declare metadataClass: MetadataClass;
  /** `null` turns versioning off. */
  declare versioningClass: VersioningClass;
  /** `null` leaves bodies in DRF's shape. */
  declare envelopeClass?: EnvelopeClass;
  /** The rate that `ScopedRateThrottle` applies. */
  declare throttleScope?: string;
  /** The verbs to answer, where the view has a handler for them. The others get 405. */
  declare httpMethodNames?: readonly (HttpMethodName | (string & {}))[];
  /** Runs the handler in one transaction, which an error or an error response rolls back. */
  declare atomicRequests: boolean;
  /** The name of the TypeORM data source to use, where several have the entity. */
  declare dataSourceName?: string;
  /** The title in OPTIONS and on the browsable page. The default comes from the class's name. */
  declare name?: string;
  /** The text in OPTIONS, on the browsable page and in OpenAPI. */
  declare description?: string;
  /** For a plain view that `@Controller()` routes: the name by which `reverse()` finds it. */
  declare urlName?: string;
  /** What OpenAPI says of each of the view's operations. `null` leaves them out. */
  declare schema?: OperationOverrides | null;

  /** @internal */
  declare runtime: Runtime;

  getRenderers(rendererClasses = this.rendererClasses): readonly BaseRenderer[] {
    return rendererClasses.map((renderer) => this.runtime.policy(renderer));
  }

  getParsers(parserClasses = this.parserClasses): readonly BaseParser[] {
    return parserClasses.map((parser) => this.runtime.policy(parser));
  }

  getAuthenticators(authenticationClasses = this.authenticationClasses): readonly BaseAuthentication[] {
    return authenticationClasses.map((authenticator) => this.runtime.policy(authenticator));
  }

  /** Override it to choose permissions by action. It may give classes and instances. */
  getPermissions(permissionClasses = this.permissionClasses): PermissionClasses {
    return permissionClasses.map((permission) => this.runtime.ownPolicy(permission));
  }

  /** Override it to choose throttles by action. It may give classes and instances. */
  getThrottles(throttleClasses = this.throttleClasses): ThrottleClasses {
    return throttleClasses.map((throttle) => this.runtime.ownPolicy(throttle));
  }

  getContentNegotiator(): BaseContentNegotiation {
    return this.runtime.policy(this.contentNegotiationClass);
  }

  getEnvelope(): BaseEnvelope | undefined {
    return this.envelopeClass ? this.runtime.policy(this.envelopeClass) : undefined;
  }

  getExceptionHandler(): ExceptionHandler {
    return viewSettings.of(this.runtime).exceptionHandler;
  }

  /** Called for each route while the app starts, with no request. Override it, and throw to stop start-up. */
  checkConfiguration(): void {}

  /** Override it, and call `super`, to change what OpenAPI says of an operation. `this.request` is a sample one. */
  describeOperation(_operation: Operation): void {}
}

// Without the module a view would have no routes, and nothing would say why. Nest sets this on every view it makes.
Object.defineProperty(ViewConfiguration.prototype, REQUIRE_MODULE, {
  set(this: object, modules: ModulesContainer) {
    for (const module of modules.values()) if (module.hasProvider(Runtime)) return;
    throw new ImproperlyConfigured(
      `${this.constructor.name} is a view, but the app has no DrfModule. ` +
        `Add DrfModule.forRoot() to the imports of the root module.`,
    );
  },
});
Inject(ModulesContainer)(ViewConfiguration.prototype, REQUIRE_MODULE);
