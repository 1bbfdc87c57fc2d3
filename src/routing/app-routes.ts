import type { Runtime } from '../core/runtime.js';
import type { DrfRequest } from '../http/request.js';
import { DATA_ACCESS } from '../orm/data-access.js';
import type { APIView } from '../views/api-view.js';
import type { Kwargs } from '../views/view-definition.js';
import { STATE } from '../views/view-state.js';
import type { BoundRoute } from './bound-route.js';
import { UrlTable } from './url-table.js';

/** A link to a view above the current one. */
export interface Breadcrumb {
  readonly name: string;
  readonly url: string;
}

/** An app's views, for the parts of the library that describe them or run one inside another. */
export class AppRoutes {
  /** It has the whole paths, and is empty until Nest has registered the routes in `app.init()`. */
  readonly table: UrlTable;
  /** Set by the module. */
  bind: () => readonly BoundRoute[] = () => [];

  constructor(runtime: Runtime) {
    this.table = new UrlTable(runtime);
  }

  /** Every route of every view. It can be read as soon as the app has been created. */
  get routes(): readonly BoundRoute[] {
    return this.bind();
  }

  /**
   * Another view, as it would be for a GET by this request's user. Await its `checkPermissions(view.request)`, and
   * then its `getObject()` or `getQueryset()`.
   */
  async subView(route: BoundRoute, request: DrfRequest, kwargs: Kwargs): Promise<APIView> {
    const binding = await route.bindingFor(request.raw);
    return binding.createView(request.withMethod('GET'), kwargs);
  }

  /** Like `subView()`, in the data source of a request's view. Its `initial()` checks only the permissions. */
  async consult(view: APIView, route: BoundRoute, kwargs: Kwargs): Promise<APIView> {
    const { request } = view;
    const consulted = await this.subView(route, request, kwargs);
    consulted[STATE].inherited = view[DATA_ACCESS].chosen;
    const skip = () => {};
    return Object.assign(consulted, {
      performContentNegotiation: () => [request.acceptedRenderer, request.acceptedMediaType],
      determineVersion: skip,
      performAuthentication: skip,
      checkThrottles: skip,
    });
  }

  /** The views whose paths lead to this one, outermost first, and itself. */
  breadcrumbs(request: DrfRequest): Breadcrumb[] {
    const parts = request.path.replace(/\/$/, '').split('/');
    return parts.flatMap((_, index) => {
      const path = parts.slice(0, index + 1).join('/');
      const match = this.table.match(path || '/');
      const served = match?.paths[0];
      if (!served) return [];
      const name = served.route.binding.createView(request.withMethod('GET'), served.kwargsFor(match)).getViewName();
      const url = !path || (served.route.trailingSlash && match.format === undefined) ? `${path}/` : path;
      return [{ name, url }];
    });
  }
}

const createAppRoutes = (runtime: Runtime) => new AppRoutes(runtime);

export function appRoutesOf(runtime: Runtime): AppRoutes {
  return runtime.shared(createAppRoutes);
}
