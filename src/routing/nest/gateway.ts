import type { IncomingMessage, ServerResponse } from 'node:http';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Runtime } from '../../core/runtime.js';
import { createPlatform } from '../../http/adapters/create-platform.js';
import {
  type NativeHandler,
  type NestAdapter,
  type Platform,
  type RequestClaims,
  VERBS,
} from '../../http/adapters/platform.js';
import { announcesBody, bufferBody } from '../../http/body/buffer-body.js';
import { setViewEngine } from '../../http/renderers/view-engine.js';
import type { BoundRoute } from '../bound-route.js';
import { HANDLER } from '../controller-routes.js';
import { escapeSegment } from '../paths/build-path.js';
import { ServedPath } from '../served-path.js';
import type { PathMatch, UrlTable } from '../url-table.js';
import { Exchange, exchangeOf, setExchange } from './exchange.js';
import { exposeBody } from './expose-body.js';
import { wrapNestError } from './nest-errors.js';
import { assertNestMetadata, interceptRoutes, patchAdapter } from './nest-internals.js';
import { isSeparated, OtherRoute } from './other-routes.js';
import { reply } from './route-steps.js';

const METHODS = new Set(VERBS.map((verb) => verb.toUpperCase()));

/**
 * Stands between Nest's HTTP adapter and the views. It learns each route's whole path as Nest registers it, finds a
 * request's view before any middleware runs, and renders what the view's handler returns.
 */
export class Gateway implements RequestClaims {
  private readonly platform: Platform;
  private readonly others: OtherRoute[] = [];
  private readonly rivals = new Map<ServedPath, readonly OtherRoute[]>();
  private restoreAdapter = (): void => {};
  private count = 0;
  /** Nest's `rawBody` option, which is known only if it registers its parsers. */
  private keepsRawBody = true;

  constructor(
    private readonly runtime: Runtime,
    private readonly adapter: NestAdapter,
    private readonly table: UrlTable,
  ) {
    assertNestMetadata();
    const platform = (this.platform = createPlatform(adapter));
    platform.install(this);
    setViewEngine(runtime, (name, data, request) =>
      platform.renderTemplate((exchangeOf(request.message) as Exchange).nativeResponse, name, data),
    );
    patchAdapter(
      adapter,
      (isKept) => (this.keepsRawBody = isKept),
      (nestReply) => (response, body, status) => {
        // An exception filter passes a status, or has set one.
        const { req, statusCode } = platform.responseOf(response);
        const exchange = exchangeOf(req);
        if (exchange && status !== undefined) return nestReply(response, wrapNestError(exchange, body, status), status);
        if (!exchange?.view || (exchange.failure && statusCode >= 400)) return nestReply(response, body, status);
        return reply(exchange, exchange.view, body);
      },
    );
  }

  /** Takes over the registration of these routes, until `finish()`. */
  watch(routes: readonly BoundRoute[]): void {
    const { adapter } = this;
    const byHandler = new Map<unknown, BoundRoute[]>();
    for (const route of routes) {
      route.platform = this.platform;
      route.adapter = adapter;
      for (const handler of route.definition.handlers.values()) {
        byHandler.set(handler, [...(byHandler.get(handler) ?? []), route]);
      }
    }
    const served = new Map<BoundRoute, Map<string, ServedPath>>(routes.map((route) => [route, new Map()]));
    const restore = interceptRoutes(adapter, (method, path, handler) => {
      const candidates = typeof handler === 'function' && byHandler.get(Reflect.getMetadata(HANDLER, handler));
      if (candidates) this.addHandler(method, path, handler, candidates, served);
      else if (typeof path === 'string' && handler)
        this.others.push(new OtherRoute(method, path, handler, this.count++));
      return Boolean(candidates);
    });
    this.restoreAdapter = () => restore(byHandler.size > 0);
  }

  finish(): void {
    this.restoreAdapter();
    for (const path of this.table.paths) {
      const rivals = this.others.filter((other) => other.mayOverlap(path));
      for (const rival of rivals) rival.checkAgainst(path);
      if (rivals.length > 0) this.rivals.set(path, rivals);
    }
    this.platform.finishRoutes();
  }

  claim(message: IncomingMessage & { baseUrl?: string }): boolean {
    const { url = '', method = '' } = message;
    const earlier = exchangeOf(message);
    if (earlier?.routedUrl === url) return true;
    if (earlier) setExchange(message, undefined);
    const mark = url.indexOf('?');
    const target = mark < 0 ? url : url.slice(0, mark);
    const path = target.startsWith('/') ? target : target.replace(/^https?:\/\/[^/]*\/?/i, '/');
    const match = METHODS.has(method) ? this.table.match(path) : undefined;
    if (!match || this.belongsToOther(match, method, path)) return false;
    // Middleware that is bound to the view's path then runs for each of its spellings.
    if (match.format !== undefined || path.endsWith('/') || /[%;#]/.test(path)) {
      const origin = target.endsWith(path) ? target.slice(0, -path.length) : target;
      message.url = `${origin}/${match.segments.map(canonicalSegment).join('/')}${mark < 0 ? '' : url.slice(mark)}`;
    }
    setExchange(message, new Exchange(this.runtime, message, (message.baseUrl ?? '') + url, match));
    return true;
  }

  isClaimed(message: IncomingMessage): boolean {
    return exchangeOf(message) !== undefined;
  }

  prepare(request: object, message: IncomingMessage, response: ServerResponse, next: () => void): void {
    if (!announcesBody(message)) return next();
    exposeBody(request, this.keepsRawBody);
    bufferBody(this.runtime, message, response, next);
  }

  private belongsToOther({ paths, format }: PathMatch, method: string, path: string): boolean {
    const served = paths[0] as ServedPath;
    const wins = (other: OtherRoute) =>
      other.winsOver(served, method, format !== undefined, this.platform.followsOrder) && other.regex.test(path);
    return this.rivals.get(served)?.some(wins) === true;
  }

  /** A controller that several modules list has a route in each, and Nest goes through them in the same order. */
  private addHandler(
    method: string,
    path: string,
    handler: NativeHandler,
    candidates: BoundRoute[],
    served: Map<BoundRoute, Map<string, ServedPath>>,
  ): void {
    const isAnswered = (route: BoundRoute) =>
      [...(served.get(route)?.values() ?? [])].some(({ handlers }) => handlers.has(method));
    const route = candidates.find((candidate) => !isAnswered(candidate)) ?? (candidates.at(-1) as BoundRoute);
    const paths = served.get(route) as Map<string, ServedPath>;
    let target = paths.get(path);
    if (!target) {
      paths.set(path, (target = new ServedPath(route, path, this.count++)));
      checkClash(this.table.add(target));
      this.platform.addRoute(target);
    }
    target.handlers.set(method, handler);
  }
}

/** Fastify can be set to end a path at a semicolon. */
function canonicalSegment(text: string): string {
  return escapeSegment(text).replaceAll(';', '%3B');
}

function checkClash(paths: readonly ServedPath[]): void {
  const [first, second] = paths.filter((path) => !isSeparated(path));
  if (!first || !second) return;
  throw new ImproperlyConfigured(
    `${first.route.owner.type.name} and ${second.route.owner.type.name} are both routed at ${second.path}. ` +
      `Give one of them another path, or join them into one view with compose().`,
  );
}
