import type { DrfRequest } from '../../http/request.js';
import { httpSettings } from '../../http/settings.js';

import { iriToUri, replaceQueryParam } from '../../http/urls.js';
import { appRoutesOf } from '../../routing/app-routes.js';
import { isMapping } from '../../serializers/support/values.js';
import type { APIView } from '../../views/api-view.js';
import type { ViewSetMembers } from '../../views/viewsets/view-set-mixin.js';
import { describedQuery } from '../described-operation.js';
import type { PageContext } from '../page-context.js';
import { lookupReader } from './row-lookup.js';

export interface Link {
  readonly label: string;
  readonly url: string;
}

/** Whether a value may be a link's target. No other scheme is safe to click. */
export function isWebUrl(value: unknown): value is string {
  return typeof value === 'string' && /^https?:\/\/[^\s\p{C}]+$/iu.test(value) && URL.canParse(value);
}

/** A path as a link that cannot be read as naming another host. */
export function localPath(path: string): string {
  return iriToUri(path).replace(/^\/*/, '/');
}

/** The request's path with neither its format suffix nor its last slash. */
export function barePath({ request, view }: PageContext): string {
  const path = request.path.replace(/\/$/, '');
  const suffix = `.${view.formatKwarg}`;
  return (view.formatKwarg && path.endsWith(suffix) ? path.slice(0, -suffix.length) : path).replace(/\/$/, '');
}

/** A link to another view, with the parameters that chose this page's format and version. */
export function linkTo({ request }: PageContext, path: string): string {
  const { versionParam } = (request.versioningScheme ?? {}) as { versionParam?: string };
  let url = localPath(path);
  for (const name of [httpSettings.of(request.runtime).urlFormatOverride, versionParam]) {
    const value = name && request.queryParams.get(name);
    if (name && value) url = replaceQueryParam(url, name, value);
  }
  return url;
}

/** The views whose paths lead to this one. */
export function breadcrumbsOf(pageContext: PageContext): Link[] {
  const own = barePath(pageContext);
  const crumbs = appRoutesOf(pageContext.request.runtime).breadcrumbs(pageContext.request);
  const above = crumbs.filter(({ url }) => url.replace(/\/$/, '').length < own.length);
  return above.map(({ name, url }) => ({ label: name, url: linkTo(pageContext, url) }));
}

/** The path of the API's root: a router's, or else the shortest that can be read. */
export function rootPathOf({ runtime }: DrfRequest, isExcluded: (view: object) => boolean): string {
  const readable = appRoutesOf(runtime).table.paths.filter(
    ({ route, parameters }) =>
      parameters.length === 0 && route.binding.endpoints.has('GET') && !isExcluded(route.owner.instance),
  );
  const roots = readable.filter(({ route }) => route.definition.spec.isRoot);
  const [root] = (roots.length > 0 ? roots : readable).sort((a, b) => a.segments.length - b.segments.length);
  return root ? localPath(root.route.trailingSlash ? root.path.replace(/\/?$/, '/') : root.path) : '/';
}

/** The same answer in the view's other formats. */
export function formatLinksOf(pageContext: PageContext): Link[] {
  const { request, view } = pageContext;
  const parameter = httpSettings.of(request.runtime).urlFormatOverride;
  if (!view.allowedMethods.includes('GET') || !(parameter ?? view.formatKwarg)) return [];
  const here = localPath(request.getFullPath());
  // The links are read with GET, which may have more formats than a write has.
  const reading = pageContext.isRead ? view : view.withMethod('GET');
  const formats = new Set(reading.getRenderers().map(({ format }) => format));
  formats.delete(request.acceptedRenderer?.format ?? '');
  return [...formats].map((format) => ({
    label: format.toUpperCase(),
    url: view.formatKwarg
      ? here.replace(/\.[a-z\d]+(?=\/?(\?|$))/, `.${format}`)
      : replaceQueryParam(here, parameter as string, format),
  }));
}

/** The path of the list that the page's objects belong to. An action that applies the view's filters lists its rows too. */
function listPathOf(pageContext: PageContext): string | undefined {
  if (pageContext.isList) return barePath(pageContext);
  const view = pageContext.view as APIView & ViewSetMembers;
  if (view.detail !== false || !pageContext.isRead || !describedQuery(view, false).filtered) return undefined;
  return barePath(pageContext).replace(/\/[^/]*$/, '');
}

/** Finds the page of a listed object: the route below the list that retrieves it, or else its own `url`. */
export function rowLinker(pageContext: PageContext): (row: unknown) => string | undefined {
  const { view, request } = pageContext;
  const lookupOf = lookupReader(view);
  const list = listPathOf(pageContext);
  return (row) => {
    if (!isMapping(row)) return undefined;
    const lookup = lookupOf(row);
    if (list !== undefined && lookup) {
      const path = `${list}/${encodeURIComponent(Buffer.from(lookup).toString()).replaceAll('.', '%2E')}`;
      const match = appRoutesOf(request.runtime).table.match(path);
      const route = match?.texts.at(-1) === lookup ? match.paths[0]?.route : undefined;
      if (route?.binding.endpoints.get('GET')?.action === 'retrieve')
        return linkTo(pageContext, route.trailingSlash ? `${path}/` : path);
    }
    // A column that happens to be named `url` may lead anywhere.
    return isWebUrl(row.url) && row.url.startsWith(request.buildAbsoluteUri('/')) ? row.url : undefined;
  };
}
