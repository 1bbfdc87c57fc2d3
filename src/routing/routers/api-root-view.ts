import type { DrfRequest } from '../../http/request.js';
import { DrfResponse } from '../../http/response.js';
import { NoReverseMatch, reverse } from '../../http/url-resolver.js';
import { APIView } from '../../views/api-view.js';
import type { Kwargs } from '../../views/view-definition.js';

/** The root of a `DefaultRouter`. */
export class APIRootView extends APIView {
  override description = 'The default basic root view for DefaultRouter';
  /** The name of each list's route, by its prefix. The router fills it in. */
  apiRootDict: Readonly<Record<string, string>> = {};
  /** The root has no entity for model permissions to be about. */
  readonly ignoreModelPermissions = true;

  get(request: DrfRequest, kwargs: Kwargs = this.kwargs): DrfResponse<Record<string, string>> {
    const namespace = request.resolverMatch?.namespace;
    const links = Object.entries(this.apiRootDict).flatMap(([prefix, name]) => {
      try {
        return [[prefix, reverse(namespace ? `${namespace}:${name}` : name, { kwargs, request })] as const];
      } catch (error) {
        // The viewset has no list, or its prefix has parameters.
        if (error instanceof NoReverseMatch) return [];
        throw error;
      }
    });
    return new DrfResponse(Object.fromEntries(links));
  }
}

// Clients see this name, and a bundler may change it.
Object.defineProperty(APIRootView, 'name', { value: 'APIRootView' });
