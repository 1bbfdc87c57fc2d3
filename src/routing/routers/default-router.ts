import type { AbstractClass } from '../../core/types.js';
import type { APIView } from '../../views/api-view.js';
import { planView } from '../../views/view-plan.js';
import { controllerFor, type Mount } from '../mount.js';
import { formatSuffixPatterns, type UrlPatterns } from '../urls.js';
import { APIRootView } from './api-root-view.js';
import { SimpleRouter } from './simple-router.js';

/** `SimpleRouter`, with a root that links to each list, and format suffixes such as `.json`. */
export class DefaultRouter extends SimpleRouter {
  includeRootView = true;
  includeFormatSuffixes = true;
  rootViewName = 'api-root';
  /** Set it to a subclass of `APIRootView` to give the root a description or permissions of its own. */
  apiRootView: AbstractClass<APIView> = APIRootView;

  override getUrls(): UrlPatterns {
    // A viewset with no prefix has its list where the root would be.
    const hasRoot = this.includeRootView && this.registry.every(({ prefix }) => /[^/]/.test(prefix));
    const urls = [...super.getUrls(), ...(hasRoot ? [controllerFor(this.rootMount())] : [])] as UrlPatterns;
    return this.includeFormatSuffixes ? formatSuffixPatterns(urls) : urls;
  }

  private rootMount(): Mount {
    const viewClass = this.apiRootView;
    const listName = this.routes[0]?.name ?? '';
    const entries = this.registry.map((entry) => [entry.prefix, this.sourceFor(entry)] as const);
    const plan = planView({ viewClass, initkwargs: {} });
    return {
      viewClass,
      prefix: '',
      routes: [{ path: '', plan, names: [this.rootViewName], trailingSlash: true, isRoot: true }],
      lateOptions: (basenameOf) => ({
        apiRootDict: Object.fromEntries(
          entries.map(([prefix, source]) => [prefix, listName.replace('{basename}', basenameOf(source) ?? '')]),
        ),
      }),
    };
  }
}
