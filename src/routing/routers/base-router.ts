import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AbstractClass } from '../../core/types.js';
import type { APIView } from '../../views/api-view.js';
import { isViewSet } from '../../views/view-plan.js';
import type { UrlPatterns } from '../urls.js';

/** One call of `register()`. */
export interface RouterRegistration {
  readonly prefix: string;
  readonly viewset: AbstractClass<APIView>;
  /** `undefined` if it is left to the viewset's queryset. */
  readonly basename: string | undefined;
}

/** Extend it for a router that makes its routes in a way of its own, with `path()` and `asView()`. */
export abstract class BaseRouter {
  readonly registry: RouterRegistration[] = [];
  private cachedUrls: UrlPatterns | undefined;

  /** Serves a viewset under a prefix, which may have parameters. The basename starts the names of its routes. */
  register(prefix: string, viewset: AbstractClass<APIView>, basename?: string | { basename?: string }): this {
    if (typeof viewset !== 'function' || !isViewSet(viewset)) {
      throw new ImproperlyConfigured(
        `register('${prefix}'): ${viewset?.name} is not a viewset. Extend one, or route a plain view with path().`,
      );
    }
    this.registry.push({ prefix, viewset, basename: typeof basename === 'object' ? basename.basename : basename });
    this.cachedUrls = undefined;
    return this;
  }

  /** The controllers to put in a module, as they are or through `include()`. */
  get urls(): UrlPatterns {
    return (this.cachedUrls ??= this.getUrls());
  }

  abstract getUrls(): UrlPatterns;
}
