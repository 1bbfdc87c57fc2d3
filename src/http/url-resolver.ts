import { currentRuntime } from '../core/current-runtime.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import { QueryDict } from './query-dict.js';
import type { DrfRequest } from './request.js';
import { httpSettings } from './settings.js';
import { replaceQueryParam } from './urls.js';

/** A value for one of a route's parameters. */
export type UrlArgument = string | number | bigint;

export interface UrlArguments {
  /** The route's parameters, in order. */
  args?: readonly UrlArgument[];
  /** The route's parameters, by name. */
  kwargs?: Readonly<Record<string, UrlArgument>>;
  /** A format suffix, such as `json`. */
  format?: string;
}

export interface ReverseOptions extends UrlArguments {
  /** Makes the URL absolute, and keeps the request's version and `?format=`. */
  request?: DrfRequest;
  /** Query parameters to add. */
  query?: QueryDict | Readonly<Record<string, UrlArgument | boolean | readonly UrlArgument[] | undefined>>;
}

/** No route has this name and takes these arguments. */
export class NoReverseMatch extends ImproperlyConfigured {
  override name = 'NoReverseMatch';
}

export interface ResolvedUrl {
  /** With its namespaces, as in `v1:book-detail`. */
  name: string | undefined;
  /** The namespaces of the route's `include()` calls, joined by colons. */
  namespace?: string;
  kwargs: Record<string, string | number>;
}

/** An app's named routes. Paths have the global prefix, and are escaped. */
export interface UrlResolver {
  /** Throws `NoReverseMatch`. */
  reverse(name: string, options?: UrlArguments): string;
  resolve(path: string): ResolvedUrl | undefined;
  has(name: string): boolean;
  /** The names of a route's parameters. The route may be in any namespace. */
  parametersOf(name: string): readonly string[];
  /** Whether any route has this text as a whole segment of its path. */
  hasSegment(text: string): boolean;
}

const NO_ROUTES: UrlResolver = {
  reverse(name) {
    throw new NoReverseMatch(`The route '${name}' cannot be found outside a running app. Pass the request.`);
  },
  resolve: () => undefined,
  has: () => false,
  parametersOf: () => [],
  hasSegment: () => false,
};

const resolverSlot = () => ({ resolver: NO_ROUTES });

export function setUrlResolver(runtime: Runtime, resolver: UrlResolver): void {
  runtime.shared(resolverSlot).resolver = resolver;
}

export function urlResolverOf(runtime: Runtime): UrlResolver {
  return runtime.shared(resolverSlot).resolver;
}

function queryStringOf(query: NonNullable<ReverseOptions['query']>): string {
  if (query instanceof QueryDict) return query.urlencode();
  const dict = new QueryDict();
  for (const [name, value] of Object.entries(query)) dict.setList(name, [value ?? []].flat().map(String));
  return dict.urlencode();
}

/** A route's URL, with no regard to versions. */
export function reverseUnversioned(name: string, options: ReverseOptions): string {
  const { request } = options;
  const path = urlResolverOf(request?.runtime ?? currentRuntime()).reverse(name, options);
  const query = options.query && queryStringOf(options.query);
  const url = query ? `${path}?${query}` : path;
  return request ? request.buildAbsoluteUri(url) : url;
}

function reverseVersioned(name: string, options: ReverseOptions, request: DrfRequest): string {
  try {
    if (request.versioningScheme) return request.versioningScheme.reverse(name, { ...options, request });
  } catch (error) {
    // A versioned view may link to a route that has no version.
    if (!(error instanceof NoReverseMatch)) throw error;
  }
  return reverseUnversioned(name, options);
}

/** The URL of a named route, such as `reverse('book-detail', { args: [7], request })`. */
export function reverse(name: string, options: ReverseOptions = {}): string {
  const { request } = options;
  if (!request) return reverseUnversioned(name, options);
  const url = reverseVersioned(name, options, request);
  const { urlFormatOverride } = httpSettings.of(request.runtime);
  const format = urlFormatOverride ? request.queryParams.get(urlFormatOverride) : undefined;
  return urlFormatOverride && format !== undefined ? replaceQueryParam(url, urlFormatOverride, format) : url;
}
