import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AbstractClass } from '../../core/types.js';
import type { APIView } from '../../views/api-view.js';
import { declaredModelOf } from '../../views/generic/view-queryset.js';
import type { ActionMap } from '../../views/view-definition.js';
import { usualVerbsOf } from '../../views/action-roles.js';
import { hasMethod } from '../../views/view-metadata.js';
import { planView } from '../../views/view-plan.js';
import { extraActionsOf } from '../../views/viewsets/action.js';
import { type BasenameSource, controllerFor, type Mount, type RouteSpec } from '../mount.js';
import type { UrlPatterns } from '../urls.js';
import { BaseRouter, type RouterRegistration } from './base-router.js';

/** A row of a router's table. */
export interface RouterRoute {
  /** A path with `{prefix}`, `{lookup}` and `{trailingSlash}`; for extra actions, `{urlPath}` too. */
  readonly url: string;
  /** A name with `{basename}`; for extra actions, `{urlName}` too. */
  readonly name: string;
  readonly detail: boolean;
  /** The actions to serve, where the viewset has them. A row without it stands for each `@Action` of its `detail`. */
  readonly mapping?: ActionMap;
  readonly initkwargs?: Readonly<Record<string, unknown>>;
}

export interface RouterOptions {
  /** Whether links end in a slash. Both spellings are served. The default is `true`. */
  trailingSlash?: boolean;
}

const STARTS_WITH_PREFIX = /^\^?\{prefix\}(?=\/|\{trailingSlash\}|\$?$)/;

function fill(template: string, values: Record<string, string>): string {
  return template.replace(/\{(\w+)\}/g, (whole, name: string) => values[name] ?? whole);
}

/** Routes each viewset's list, detail and extra actions. */
export class SimpleRouter extends BaseRouter {
  /** Override it to change the URLs, their names, or the actions behind them. */
  routes: readonly RouterRoute[] = [
    {
      url: '{prefix}{trailingSlash}',
      mapping: { get: 'list', post: 'create' },
      name: '{basename}-list',
      detail: false,
      initkwargs: { suffix: 'List' },
    },
    { url: '{prefix}/{urlPath}{trailingSlash}', name: '{basename}-{urlName}', detail: false },
    {
      url: '{prefix}/{lookup}{trailingSlash}',
      mapping: { get: 'retrieve', put: 'update', patch: 'partialUpdate', delete: 'destroy' },
      name: '{basename}-detail',
      detail: true,
      initkwargs: { suffix: 'Instance' },
    },
    { url: '{prefix}/{lookup}/{urlPath}{trailingSlash}', name: '{basename}-{urlName}', detail: true },
  ];

  readonly trailingSlash: boolean;
  private readonly sources = new Map<RouterRegistration, BasenameSource>();

  constructor({ trailingSlash = true }: RouterOptions = {}) {
    super();
    this.trailingSlash = trailingSlash;
  }

  /** The basename when `register()` got none. It is asked while the app starts, with the viewset's instance. */
  getDefaultBasename(viewset: APIView): string {
    const basename = (viewset as { basename?: string }).basename ?? declaredModelOf(viewset)?.name.toLowerCase();
    if (basename) return basename;
    const { name } = viewset.constructor;
    throw new ImproperlyConfigured(
      `${name} has no queryset property to take a basename from. Pass one: register(prefix, ${name}, 'basename').`,
    );
  }

  /** The table for one viewset: a row for each of its extra actions, and only the actions that it has. */
  getRoutes(viewset: AbstractClass<APIView>): RouterRoute[] {
    const extraActions = extraActionsOf(viewset);
    const known = this.routes.flatMap(({ mapping }) => Object.values(mapping ?? {}));
    const taken = extraActions.find(({ action }) => known.includes(action));
    if (taken) {
      throw new ImproperlyConfigured(`${viewset.name}.${taken.action} has a route already. Remove its @Action().`);
    }
    const listRoute = this.routes.find(({ mapping, detail }) => mapping && !detail);
    const added = [...usualVerbsOf(viewset)].filter(([, { onList }]) => onList).map(([name, { verb }]) => [verb, name]);
    return this.routes.flatMap((route) => {
      if (route.mapping) {
        const present = Object.entries(route.mapping).filter(([, action]) => hasMethod(viewset, action));
        const mapping = route === listRoute ? [...added, ...present] : present;
        return mapping.length > 0 ? [{ ...route, mapping: Object.fromEntries(mapping) }] : [];
      }
      return extraActions
        .filter(({ detail }) => detail === route.detail)
        .map(({ urlPath, urlName, mapping, initkwargs }) => ({
          url: fill(route.url, { urlPath }),
          name: fill(route.name, { urlName }),
          detail: route.detail,
          mapping,
          initkwargs: { ...route.initkwargs, ...initkwargs },
        }));
    });
  }

  override getUrls(): UrlPatterns {
    return this.registry.map((registration) => controllerFor(this.mountFor(registration))) as UrlPatterns;
  }

  /** @internal */
  mountFor(registration: RouterRegistration): Mount {
    const { prefix, viewset: viewClass } = registration;
    const rows = this.getRoutes(viewClass);
    const belowPrefix = rows.every(({ url }) => STARTS_WITH_PREFIX.test(url));
    const routes = [...new Set(rows.map(({ url }) => url))].map((url): RouteSpec => {
      const shared = rows.filter((row) => row.url === url);
      const views = shared.map(({ mapping, detail, initkwargs }) => ({
        viewClass,
        actions: mapping,
        initkwargs: { ...initkwargs, detail },
      }));
      const values = { prefix, lookup: ':"pk"', trailingSlash: this.trailingSlash ? '/' : '' };
      return {
        path: fill(belowPrefix ? url.replace(STARTS_WITH_PREFIX, '') : url, values),
        plan: planView(...views),
        names: shared.map(({ name }) => name),
        hasLookup: url.includes('{lookup}'),
        trailingSlash: /\/\$?$/.test(fill(url, values)),
      };
    });
    return { viewClass, prefix: belowPrefix ? prefix : '', routes, registration: this.sourceFor(registration) };
  }

  /** @internal */
  protected sourceFor(registration: RouterRegistration): BasenameSource {
    const source = this.sources.get(registration) ?? {
      router: this,
      basenameFor: (viewset) => registration.basename ?? this.getDefaultBasename(viewset),
    };
    this.sources.set(registration, source);
    return source;
  }
}
