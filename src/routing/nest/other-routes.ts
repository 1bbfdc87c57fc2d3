import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { NativeHandler } from '../../http/adapters/platform.js';
import { literalOf, spansSegments } from '../paths/path-pattern.js';
import type { ServedPath } from '../served-path.js';
import { NEST } from './nest-internals.js';

/** The route of an ordinary Nest handler, on a view's class or on another controller. */
export class OtherRoute {
  readonly regex: RegExp;
  /** For each segment: 0 for text, 1 for a parameter, 2 for a wildcard. */
  private readonly ranks: readonly number[];
  private readonly segments: readonly string[];

  constructor(
    /** The HTTP method in capitals, or `ALL`. */
    readonly method: string,
    readonly path: string,
    readonly handler: NativeHandler,
    readonly order: number,
  ) {
    this.segments = path.split('/').filter(Boolean);
    this.ranks = this.segments.map((segment) => (/[*{}]/.test(segment) ? 2 : segment.includes(':') ? 1 : 0));
    const source = path
      .replace(/\/$/, '')
      .replace(/\\(.)|:"?[\w$]+"?|\*[\w$]*|[{}]|[$()+.?[\]^|]/g, (token, escaped?: string) => {
        if (escaped) return escaped.replace(/\W/, '\\$&');
        return { ':': '[^/]+', '*': '.*', '{': '(?:', '}': ')?' }[token[0] as string] ?? `\\${token}`;
      });
    this.regex = new RegExp(`^${source}/?$`);
  }

  /** Whether some URL could fit both. It is asked once, so that most requests have no other route to try. */
  mayOverlap({ segments }: ServedPath): boolean {
    for (let index = 0; index < Math.max(segments.length, this.segments.length); index++) {
      const segment = segments[index];
      if (this.ranks[index] === 2 || spansSegments(segment?.[0])) return true;
      if (!segment || index >= this.segments.length) return false;
      const literal = literalOf(segment);
      // A format suffix can make `books` the same as `books.json`.
      if (literal !== undefined && this.ranks[index] === 0 && !this.segments[index]?.startsWith(literal)) return false;
    }
    return true;
  }

  /** Whether a request that fits both is this route's. Of two equal paths, a handler wins over the view's 405. */
  winsOver(served: ServedPath, method: string, hasSuffix: boolean, followsOrder: boolean): boolean {
    if (this.method !== 'ALL' && this.method !== method && !(this.method === 'GET' && method === 'HEAD')) return false;
    if (followsOrder && this.order < served.order) return true;
    const difference = this.compare(served);
    if (hasSuffix && difference === 0 && this.ranks.at(-1) === 0) return true;
    return difference < 0 || (difference === 0 && !served.answers(method));
  }

  /** Stops start-up if the view and this route both answer one verb at one path. */
  checkAgainst(served: ServedPath): void {
    const isSame =
      this.compare(served) === 0 &&
      this.segments.length === served.segments.length &&
      served.segments.every((segment, index) => [undefined, this.segments[index]].includes(literalOf(segment)));
    const own = served.handlers.get(this.method);
    if (!isSame || !own || !served.answers(this.method) || isSeparated(served, own) || hasVersion(this.handler)) return;
    throw new ImproperlyConfigured(
      `${served.route.owner.type.name} and ${this.handler.name || 'another controller'} both answer ` +
        `${this.method} ${this.path}. Remove one, or give it another path.`,
    );
  }

  /** Negative if this route is the more specific one. */
  private compare({ segments }: ServedPath): number {
    for (const [index, rank] of this.ranks.entries()) {
      const segment = segments[index];
      const other = spansSegments(segment?.[0]) ? 2 : literalOf(segment) === undefined ? 1 : 0;
      if (rank !== other) return segment ? rank - other : 1;
    }
    return 0;
  }
}

function hasVersion(handler: NativeHandler): boolean {
  return Reflect.hasMetadata(NEST.version, handler) || 'version' in handler;
}

/** Whether Nest may tell this route from another with the same path, by its host or its version. */
export function isSeparated({ route }: ServedPath, handler?: NativeHandler): boolean {
  const { type } = route.owner;
  const marked = [NEST.host, NEST.version].some((key) => Reflect.getMetadata(key, type) !== undefined);
  return marked || (handler !== undefined && hasVersion(handler));
}
