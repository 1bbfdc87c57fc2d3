import type { IncomingMessage } from 'node:http';
import { withRuntime } from '../core/current-runtime.js';
import type { NativeHandler, PlatformRoute, Verb } from '../http/adapters/platform.js';
import { onceClosed } from '../http/adapters/streams.js';
import { announcesBody } from '../http/body/buffer-body.js';
import { withPrimary } from '../orm/databases.js';
import { inRequestLanguage } from '../http/language.js';
import { withQueryLog } from '../orm/query-log.js';
import { withRowScopes } from '../orm/scopes/request-scopes.js';
import { hasTenants, serveTenant } from '../orm/tenants/request-tenant.js';
import { SAFE_METHODS } from '../permissions/base-permission.js';
import { viewSettings } from '../views/settings.js';
import { assetAt } from './assets.js';
import type { BoundRoute } from './bound-route.js';
import { type Exchange, exchangeOf } from './nest/exchange.js';
import {
  literalOf,
  nestPath,
  type Parameter,
  parametersOf,
  parsePath,
  type Segment,
  toValue,
} from './paths/path-pattern.js';
import type { PathMatch } from './url-table.js';

/** A route at one whole path, with the global prefix, its module's path and its version. */
export class ServedPath implements PlatformRoute {
  readonly segments: readonly Segment[];
  readonly parameters: readonly Parameter[];
  readonly path: string;
  /** What Nest has made of the route's handlers, by method in capitals. */
  readonly handlers = new Map<string, NativeHandler>();

  constructor(
    readonly route: BoundRoute,
    fullPath: string,
    /** Its place among all of the app's routes. */
    readonly order: number,
  ) {
    const written = parsePath(fullPath, route.owner.type.name);
    this.segments = written.map((segment) =>
      segment.map((part) => (typeof part === 'string' ? part : (route.parameters.get(part.name) ?? part))),
    );
    this.parameters = parametersOf(this.segments);
    const own = parametersOf(parsePath(route.definition.nestPath, route.owner.type.name)).length;
    route.binding.outerParameters = this.parameters.slice(0, this.parameters.length - own).map(({ name }) => name);
    // The URL table has matched already, so the platform need only let each segment through.
    this.path = nestPath(
      this.segments.map((segment, index) => {
        if (literalOf(segment) !== undefined) return segment;
        const [{ name }, { converter }] = [
          parametersOf([written[index] as Segment])[0],
          parametersOf([segment])[0],
        ] as [Parameter, Parameter];
        return [{ name, converter }];
      }),
    );
  }

  /** Whether the view has a handler for the method, rather than a 405. */
  answers(method: string): boolean {
    return this.route.binding.endpoints.has(method) && method !== 'OPTIONS';
  }

  /** GET's handler serves HEAD too, and that of OPTIONS each verb that the view lacks. */
  handlerFor(verb: Verb | string): NativeHandler | undefined {
    const method = verb.toUpperCase();
    if (!this.route.binding.endpoints.has(method)) return this.handlers.get('OPTIONS');
    return this.handlers.get(method) ?? (method === 'HEAD' ? this.handlers.get('GET') : undefined);
  }

  matches(message: IncomingMessage): boolean {
    return exchangeOf(message)?.match.paths.includes(this) === true && !!this.handlerFor(message.method as string);
  }

  kwargsFor({ texts, format }: PathMatch): Record<string, string | number> {
    const kwargs: Record<string, string | number> = {};
    this.parameters.forEach(
      (parameter, index) => (kwargs[parameter.name] = toValue(parameter, texts[index] as string)),
    );
    if (format !== undefined) kwargs[viewSettings.of(this.route.runtime).formatSuffixKwarg] = format;
    const extra = this.route.definition.spec.kwargs;
    return extra ? Object.assign(kwargs, extra) : kwargs;
  }

  serve(request: object, response: object, next?: () => void): unknown {
    const { route } = this;
    const { runtime } = route;
    const exchange = exchangeOf(request) as Exchange;
    const { message, match } = exchange;
    const method = message.method as string;
    const asset = method === 'GET' || method === 'HEAD' ? assetAt(runtime, exchange.url) : undefined;
    if (asset) {
      route.platform.setHeaders(response, asset.headers);
      return route.platform.send(response, 200, asset.body);
    }
    exchange.route = route;
    exchange.kwargs = this.kwargsFor(match);
    exchange.nativeRequest = request;
    exchange.nativeResponse = response;
    const { params } = request as { params: Record<string, unknown> };
    this.parameters.forEach(({ name }, index) => (params[name] = match.texts[index]));
    route.platform.responseOf(response).setHeader('Allow', route.allow);

    const handler = this.handlerFor(method) as NativeHandler;
    const handle = () => withRowScopes(runtime, message, () => handler(request, response, next));
    const run = () =>
      withQueryLog(
        runtime,
        () => `${method} ${exchange.url}`,
        hasTenants(runtime) ? () => serveTenant(exchange.request, handle) : handle,
      );
    const done = withRuntime(runtime, () =>
      inRequestLanguage(runtime, message, SAFE_METHODS.includes(method) ? run : () => withPrimary(runtime, run)),
    );
    if (announcesBody(message)) this.disposeAfter(done, exchange);
    return done;
  }

  /** Uploaded files stay until the handler has ended and the response is over. */
  private disposeAfter(done: unknown, exchange: Exchange): void {
    const response = this.route.platform.responseOf(exchange.nativeResponse);
    const dispose = () => onceClosed(response, () => exchange.view?.request.dispose());
    Promise.resolve(done).then(dispose, dispose);
  }
}
