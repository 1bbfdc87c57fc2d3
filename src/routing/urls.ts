import type { Type } from '@nestjs/common';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { AbstractClass } from '../core/types.js';
import type { APIView } from '../views/api-view.js';
import type { Kwargs, RoutableView } from '../views/view-definition.js';
import { planView } from '../views/view-plan.js';
import {
  controllerFor,
  type FormatSuffixOptions,
  type Mount,
  mountOf,
  namespaceOf,
  setNamespace,
  subclassAt,
  writtenPathsOf,
} from './mount.js';
import { joinPaths } from './paths/path-pattern.js';

/** Controller classes, for a module's `controllers`. */
export type UrlPatterns = Type<object>[];

export interface PathOptions {
  /** The name by which `reverse()` finds the route. */
  name?: string;
  /** Further arguments for the view, beside those from the URL. */
  kwargs?: Kwargs;
}

export interface IncludeOptions {
  /** Goes before the routes' names: `v1:book-list`. */
  namespace?: string;
}

function requireMount(controller: AbstractClass, caller: string): Mount {
  const mount = mountOf(controller);
  if (mount) return mount;
  throw new ImproperlyConfigured(`${caller}: route ${controller.name} with path() or a router first.`);
}

/**
 * Serves a view at a path such as `students/<int:pk>/`, with or without its last slash. Links spell it as it is written.
 * Put the result among a module's `controllers`.
 */
export function path(
  route: string,
  view: RoutableView | AbstractClass<APIView>,
  { name, kwargs }: PathOptions = {},
): Type<object> {
  const definition = typeof view === 'function' ? { viewClass: view, initkwargs: {} } : view;
  if (typeof definition?.viewClass !== 'function') {
    throw new ImproperlyConfigured(`path('${route}'): pass View.asView(). For a list of routes, use include().`);
  }
  const trailingSlash = /^\^?\$?$|\/\??\$?$/.test(route);
  const routes = [{ path: '', plan: planView(definition), names: name ? [name] : [], kwargs, trailingSlash }];
  return controllerFor({ viewClass: definition.viewClass, prefix: route, routes }) as Type<object>;
}

/** Puts routes under a prefix, which may have parameters. Ordinary controllers can be among them. */
export function include(prefix: string, urls: Readonly<UrlPatterns>, { namespace }: IncludeOptions = {}): UrlPatterns {
  const within = (inner: string | undefined) => [namespace, inner].filter(Boolean).join(':') || undefined;
  return urls.map((controller) => {
    const mount = mountOf(controller);
    if (mount)
      return controllerFor({ ...mount, prefix: joinPaths(prefix, mount.prefix), namespace: within(mount.namespace) });
    const paths = writtenPathsOf(controller).map((own) => joinPaths(prefix, own));
    const moved = subclassAt(controller, paths);
    setNamespace(moved, within(namespaceOf(controller)));
    return moved;
  }) as UrlPatterns;
}

/** Lets routes take a suffix that chooses the renderer, as in `students.json`. `DefaultRouter` does it by itself. */
export function formatSuffixPatterns(urls: Readonly<UrlPatterns>, options: FormatSuffixOptions = {}): UrlPatterns {
  return urls.map((controller) => {
    const mount = requireMount(controller, 'formatSuffixPatterns()');
    return controllerFor({ ...mount, routes: mount.routes.map((route) => ({ ...route, formatSuffix: options })) });
  }) as UrlPatterns;
}
