import type { Runtime } from '../core/runtime.js';
import { NoReverseMatch, type ResolvedUrl, type UrlArguments, type UrlResolver } from '../http/url-resolver.js';
import { viewSettings } from '../views/settings.js';
import type { FormatSuffixOptions } from './mount.js';
import { buildPath } from './paths/build-path.js';
import { ESCAPED_SEPARATOR, isMasked, maskEscapes, unmask } from './paths/masks.js';
import { literalOf } from './paths/path-pattern.js';
import { PathTree } from './paths/path-tree.js';
import type { ServedPath } from './served-path.js';

export interface PathMatch {
  /** There are several only if Nest tells them apart by host or version. */
  readonly paths: readonly ServedPath[];
  /** The decoded texts of the parameters, in order. */
  readonly texts: readonly string[];
  readonly format: string | undefined;
  /** The decoded segments, without the format suffix. */
  readonly segments: readonly string[];
}

const FORMAT_SUFFIX = /\.([a-z0-9]+)$/;

function suffixOptionsOf(paths: readonly ServedPath[]): FormatSuffixOptions | undefined {
  return paths[0]?.route.definition.spec.formatSuffix;
}

const servedBare = (paths: readonly ServedPath[]): boolean => !suffixOptionsOf(paths)?.suffixRequired;

function splitPath(path: string): string[] | undefined {
  if (!path.startsWith('/')) return undefined;
  const segments: string[] = [];
  // `split()` calls into the engine's runtime, which shows in a request's profile.
  for (let start = 1; start < path.length;) {
    const slash = path.indexOf('/', start);
    const end = slash < 0 ? path.length : slash;
    segments.push(path.slice(start, end));
    start = end + 1;
  }
  return path.includes('%') ? segments.map(decodeSegment) : segments;
}

/** As in Django, an escape that is not valid UTF-8 stays as it was written. */
function decodeSegment(segment: string): string {
  return segment.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** An app's views by their whole paths and by their names. As in Django, the path alone chooses the view. */
export class UrlTable implements UrlResolver {
  readonly paths: ServedPath[] = [];
  private readonly tree = new PathTree<ServedPath[]>();
  private readonly literals = new Set<string | undefined>();
  private readonly named = new Map<string, ServedPath[]>();

  constructor(private readonly runtime: Runtime) {}

  /** Gives all the views that now have this pattern. */
  add(path: ServedPath): readonly ServedPath[] {
    const node = this.tree.nodeFor(path.segments);
    (node.value ??= []).push(path);
    this.paths.push(path);
    for (const segment of path.segments) this.literals.add(literalOf(segment));
    for (const name of path.route.names) {
      const others = this.named.get(name) ?? [];
      // Of two routes with one name the later wins, as in Django; of one route's several paths, the first.
      const isAlias = others.some(({ route }) => route === path.route);
      this.named.set(name, isAlias ? [...others, path] : [path, ...others]);
    }
    return node.value;
  }

  /** Takes an escaped path without its query. The last slash is optional. */
  match(path: string): PathMatch | undefined {
    const escaped = path.includes('%') && ESCAPED_SEPARATOR.test(path) ? this.matchEscaped(path) : undefined;
    return escaped ?? this.matchDecoded(path);
  }

  resolve(path: string): ResolvedUrl | undefined {
    const match = this.match(path);
    const served = match?.paths[0];
    return (
      served && { name: served.route.names[0], namespace: served.route.namespace, kwargs: served.kwargsFor(match) }
    );
  }

  /** Whether a route has this name in any namespace, since a versioning class may add one. */
  has(name: string): boolean {
    return this.named.has(name) || [...this.named.keys()].some((known) => known.endsWith(`:${name}`));
  }

  parametersOf(name: string): readonly string[] {
    const paths = this.named.get(name) ?? [...this.named].find(([known]) => known.endsWith(`:${name}`))?.[1];
    return paths?.[0]?.parameters.map((parameter) => parameter.name) ?? [];
  }

  hasSegment(text: string): boolean {
    return this.literals.has(text);
  }

  reverse(name: string, { args, kwargs, format }: UrlArguments = {}): string {
    const candidates = this.named.get(name);
    if (!candidates)
      throw new NoReverseMatch(`No route is named '${name}'. Check the viewset's basename and namespace.`);
    const { [viewSettings.of(this.runtime).formatSuffixKwarg]: suffix, ...others } = kwargs ?? {};
    for (const { segments, parameters, route } of candidates) {
      const takesSuffix = route.definition.spec.formatSuffix !== undefined;
      const values = args?.length
        ? args
        : valuesByName(parameters, takesSuffix ? others : (kwargs ?? {}), route.definition.spec.kwargs);
      const ending = takesSuffix ? (format ?? suffix) : undefined;
      const path = values?.length === parameters.length ? buildPath(segments, values) : undefined;
      if (path === undefined) continue;
      const bare = route.trailingSlash || !path ? `${path}/` : path;
      if (ending === undefined) return bare;
      const suffixed = `${path}${route.definition.spec.isRoot || !path ? '/' : ''}.${ending}`;
      // A last parameter that takes dots would take the suffix too, and the link would name another object.
      const match = literalOf(segments.at(-1)) === undefined ? this.match(suffixed) : undefined;
      return match && match.format === undefined ? bare : suffixed;
    }
    const given = args?.length
      ? `the values ${args.join(', ')}`
      : `the arguments {${Object.entries(kwargs ?? {})
          .map((entry) => entry.join(': '))
          .join(', ')}}`;
    const wanted = candidates[0]?.parameters.map((parameter) => parameter.name).join(', ');
    throw new NoReverseMatch(`The route '${name}' does not take ${given}. Its parameters are: ${wanted || 'none'}.`);
  }

  private matchDecoded(path: string): PathMatch | undefined {
    const segments = splitPath(path);
    if (!segments) return undefined;
    const bare = this.find(segments, undefined, servedBare);
    const last = segments.at(-1);
    if (!last?.includes('.') || (bare && endsInText(bare))) return bare;
    const suffixed = this.matchSuffixed(segments, last);
    return suffixed && (!bare || endsInText(suffixed)) ? suffixed : bare;
  }

  /** Takes escaped dots and slashes as parts of a value, if the parameter is one that holds a column's text. */
  private matchEscaped(path: string): PathMatch | undefined {
    const match = this.matchDecoded(maskEscapes(path));
    const takes = (text: string, index: number) => {
      const { takesEscapes, regex } = match?.paths[0]?.parameters[index] ?? {};
      return !isMasked(text) || ((takesEscapes || regex === undefined) && !/^\.\.?$/.test(unmask(text)));
    };
    if (!match?.texts.every(takes)) return undefined;
    return { ...match, texts: match.texts.map(unmask), segments: match.segments.map(unmask) };
  }

  private matchSuffixed(segments: readonly string[], last: string): PathMatch | undefined {
    const format = FORMAT_SUFFIX.exec(last)?.[1];
    if (format === undefined) return undefined;
    const stem = last.slice(0, -format.length - 1);
    return this.find([...segments.slice(0, -1), ...(stem ? [stem] : [])], format, (paths) => {
      const options = suffixOptionsOf(paths);
      const isRoot = paths[0]?.route.definition.spec.isRoot === true || paths[0]?.segments.length === 0;
      return options !== undefined && isRoot === !stem && options.allowed?.includes(format) !== false;
    });
  }

  private find(
    segments: readonly string[],
    format: string | undefined,
    accept: (paths: ServedPath[]) => boolean,
  ): PathMatch | undefined {
    const texts: string[] = [];
    const paths = this.tree.find(segments, texts, accept);
    return paths && { paths, texts, format, segments };
  }
}

function endsInText({ paths }: PathMatch): boolean {
  return literalOf(paths[0]?.segments.at(-1)) !== undefined;
}

/** The values in the parameters' order, or `undefined` if some are missing or left over. */
function valuesByName(parameters: readonly { name: string }[], given: Record<string, unknown>, fixed: object = {}) {
  const isKnown = (key: string) => key in fixed || parameters.some(({ name }) => name === key);
  return Object.keys(given).every(isKnown) ? parameters.map(({ name }) => given[name]) : undefined;
}
