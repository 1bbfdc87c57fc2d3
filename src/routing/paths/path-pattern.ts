import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { pathParameter } from '../../core/peer-versions.js';

/** The types that a path can give a parameter, as in `<int:pk>`. */
export type PathConverter = 'int' | 'str' | 'slug' | 'uuid' | 'path';

/** A parameter of a path. With no `regex`, it takes any text without a slash. */
export interface Parameter {
  readonly name: string;
  readonly regex?: string;
  readonly converter?: PathConverter;
  /** Whether a value may have any dot or slash, if it is escaped. */
  readonly takesEscapes?: boolean;
}

/** What stands between two slashes: text and parameters. */
export type Segment = readonly (string | Parameter)[];

const CONVERTERS: Record<PathConverter, string | undefined> = {
  int: '[0-9]+',
  str: undefined,
  slug: '[-a-zA-Z0-9_]+',
  uuid: '[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}',
  path: undefined,
};

const NAME = '[A-Za-z_$][\\w$]*';
const TYPED = new RegExp(`^<(?:(\\w+):)?(${NAME})>`);
const GROUP = new RegExp(`^\\(\\?P?<(${NAME})>`);
const NAMED = new RegExp(`^([:*])(?:"(${NAME})"|(${NAME}))`);

/** A parameter of one of the types above. */
export function typedParameter(name: string, converter: string): Parameter {
  if (!Object.hasOwn(CONVERTERS, converter)) {
    const known = Object.keys(CONVERTERS).join(', ');
    throw new ImproperlyConfigured(`'${converter}' is not a type of path parameter. Use one of: ${known}.`);
  }
  return { name, converter: converter as PathConverter, regex: CONVERTERS[converter as PathConverter] };
}

/** The index of the bracket that closes the group which `text` starts with. */
function endOfGroup(text: string): number {
  let depth = 0;
  let inClass = false;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '\\') index++;
    else if (inClass) inClass = character !== ']';
    else if (character === '[') inClass = true;
    else if (character === '(') depth++;
    else if (character === ')' && --depth === 0) return index;
  }
  throw new ImproperlyConfigured(`The bracket of '${text}' is never closed.`);
}

/** The parameter that `text` starts with, and its length there. */
function readParameter(text: string): [Parameter, number] | undefined {
  const typed = TYPED.exec(text);
  if (typed) return [typedParameter(typed[2] as string, typed[1] ?? 'str'), typed[0].length];

  const group = GROUP.exec(text);
  if (group) {
    const end = endOfGroup(text);
    return [{ name: group[1] as string, regex: text.slice(group[0].length, end) }, end + 1];
  }

  const named = NAMED.exec(text);
  if (!named) return undefined;
  const name = (named[2] ?? named[3]) as string;
  const after = text.slice(named[0].length);
  if (named[1] === '*') return [typedParameter(name, 'path'), named[0].length];
  if (!after.startsWith('(')) return [{ name }, named[0].length];
  const end = endOfGroup(after);
  return [{ name, regex: after.slice(1, end) }, named[0].length + end + 1];
}

function readSegments(path: string): Segment[] {
  const segments: (string | Parameter)[][] = [[]];
  let rest = path.replace(/^\^|(\/\?)?\$$|\/\?$/g, '');
  while (rest) {
    const parts = segments.at(-1) as (string | Parameter)[];
    const [parameter, length = rest[0] === '\\' ? 2 : 1] = readParameter(rest) ?? [];
    if (parameter) parts.push(parameter);
    else if (rest[0] === '/') segments.push([]);
    else if (/^[()[\]{}<>?*+|]/.test(rest)) {
      throw new ImproperlyConfigured(`'${rest[0]}' is not part of a parameter. Put a pattern in a named group.`);
    } else parts.push((typeof parts.at(-1) === 'string' ? (parts.pop() as string) : '') + rest[length - 1]);
    rest = rest.slice(length);
  }
  return segments.filter((parts) => parts.length > 0);
}

/** Reads a path in the spelling of Django (`<int:pk>`, `(?P<year>\d{4})`) or of Nest (`:pk`, `*rest`). */
export function parsePath(path: string, owner: string): Segment[] {
  try {
    const segments = readSegments(path);
    const names = parametersOf(segments).map(({ name }) => name);
    const repeated = names.find((name, index) => names.indexOf(name) !== index);
    if (repeated) throw new ImproperlyConfigured(`Two parameters are called '${repeated}'. Rename one.`);
    if (segments.some((segment) => segment.length > 1 && segment.some(spansSegments))) {
      throw new ImproperlyConfigured('A parameter of the type path must stand alone between slashes.');
    }
    segments.filter((segment) => literalOf(segment) === undefined).forEach(segmentRegex);
    return segments;
  } catch (error) {
    throw new ImproperlyConfigured(`${owner}: the path '${path}' cannot be used. ${(error as Error).message}`);
  }
}

export function parametersOf(segments: readonly Segment[]): Parameter[] {
  return segments.flat().filter((part) => typeof part !== 'string');
}

/** The segment's text, if it has no parameter. */
export function literalOf(segment: Segment | undefined): string | undefined {
  return segment?.length === 1 && typeof segment[0] === 'string' ? segment[0] : undefined;
}

export function spansSegments(part: string | Parameter | undefined): boolean {
  return typeof part === 'object' && part.converter === 'path';
}

/** Matches a whole segment, with a group `p0`, `p1`, … for each parameter. */
export function segmentRegex(segment: Segment): RegExp {
  let count = 0;
  const source = segment
    .map((part) =>
      typeof part === 'string' ? part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&') : `(?<p${count++}>${part.regex ?? '.+'})`,
    )
    .join('');
  return new RegExp(`^${source}$`, /\\p\{/i.test(source) ? 'su' : 's');
}

/** The path as Nest's decorators take it: parameters by name only. */
export function nestPath(segments: readonly Segment[]): string {
  const spell = (part: string | Parameter, index: number, parts: Segment): string => {
    if (typeof part === 'string') return part.replace(/[()[\]{}?+!:*\\]/g, '\\$&');
    const next = parts[index + 1];
    const runsOn = typeof next === 'string' && /^[\w$]/.test(next);
    return pathParameter(part.name, spansSegments(part), runsOn);
  };
  return '/' + segments.map((segment) => segment.map(spell).join('')).join('/');
}

/** A parameter's value for `kwargs`. An integer too large for a number stays text, so that it is not rounded. */
export function toValue(parameter: Parameter, text: string): string | number {
  return parameter.converter === 'int' && Number.isSafeInteger(Number(text)) ? Number(text) : text;
}

/** Joins parts of a path with one slash between each two. The last part that is not empty decides how it ends. */
export function joinPaths(...paths: string[]): string {
  return paths
    .map((path) => path.replace(/^\^?\/*/, ''))
    .filter(Boolean)
    .reduce((joined, path) => (joined && !joined.endsWith('/') ? `${joined}/${path}` : joined + path), '');
}
