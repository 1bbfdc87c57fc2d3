import type { IncomingMessage, ServerResponse } from 'node:http';
import { middlewareKinds } from './express-middleware.js';
import { addHeader, isPlainOptions } from './headers.js';
import type { NestAdapter, Platform, PlatformRoute, RequestClaims, ResponseBody, HeaderLines } from './platform.js';
import { pipeToResponse } from './streams.js';

type Middleware = (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => unknown;

interface ExpressApp {
  use(middleware: Middleware): void;
  route(path: string): { all(handler: Middleware): void };
}

interface ExpressResponse extends ServerResponse {
  render(name: string, data: object, done: (error: Error | null, html: string) => void): void;
}

function skipParser(parser: Middleware, claims: RequestClaims): Middleware {
  return (request, response, next) => (claims.isClaimed(request) ? next() : parser(request, response, next));
}

/** The middleware still adds its headers, as it does for any request that is no preflight. */
function passPlainOptions(cors: Middleware, claims: RequestClaims): Middleware {
  return (request, response, next) => {
    if (!isPlainOptions(request) || !claims.isClaimed(request)) return cors(request, response, next);
    request.method = 'GET';
    return cors(request, response, (error) => {
      request.method = 'OPTIONS';
      next(error);
    });
  };
}

/** Keeps the two kinds of middleware that would answer in a view's place from doing so. */
function adapt(value: unknown, claims: RequestClaims, kindOf: ReturnType<typeof middlewareKinds>): unknown {
  if (typeof value !== 'function') return value;
  const kind = kindOf(value);
  const wrap = kind && (kind === 'parser' ? skipParser : passPlainOptions);
  return wrap ? Object.defineProperty(wrap(value as Middleware, claims), 'name', { value: value.name }) : value;
}

/**
 * Express replaces the prototypes of the request and the response. V8 then makes a new hidden class for each property that
 * is added to either, in each request, and no access to them is ever cached. Deleting a property turns the object into a
 * hash table, which has one hidden class for good. The property is put back as it was.
 */
function useHashTable(object: object, ownKey: string): void {
  const value: unknown = Reflect.get(object, ownKey);
  if (Reflect.deleteProperty(object, ownKey)) Reflect.set(object, ownKey, value);
}

export class ExpressPlatform implements Platform {
  readonly followsOrder = true;
  private readonly app: ExpressApp;
  private claims!: RequestClaims;

  constructor(private readonly adapter: NestAdapter) {
    this.app = adapter.getInstance() as ExpressApp;
  }

  install(claims: RequestClaims): void {
    this.claims = claims;
    this.app.use(function drfRequests(request, response, next) {
      if (!claims.claim(request)) return next();
      useHashTable(request, 'res');
      useHashTable(response, 'req');
      claims.prepare(request, request, response, next);
    });
    const use = this.adapter.use.bind(this.adapter);
    const kindOf = middlewareKinds(this.adapter);
    this.adapter.use = (...args) => use(...args.map((arg) => adapt(arg, claims, kindOf)));
  }

  /** One layer for all verbs, since Express tries its layers one by one. */
  addRoute(route: PlatformRoute): void {
    this.app
      .route(route.path.replace(/[^!-~]+/g, encodeURI))
      .all((request, response, next) =>
        this.claims.claim(request) && route.matches(request) ? route.serve(request, response, next) : next(),
      );
  }

  finishRoutes(): void {}

  responseOf(response: object): ServerResponse {
    return response as ServerResponse;
  }

  setHeaders(response: object, headers: HeaderLines): void {
    const target = response as ServerResponse;
    for (const [name, value] of headers) target.setHeader(name, addHeader(name, value, target));
  }

  send(response: object, status: number, body: ResponseBody): unknown {
    const target = response as ServerResponse;
    target.statusCode = status;
    if (body === undefined) return void target.end();
    if (typeof body !== 'string' && !Buffer.isBuffer(body)) return pipeToResponse(body, target);
    // Node would work out the length itself, but not for HEAD or under middleware that writes the head early.
    target.setHeader('Content-Length', Buffer.byteLength(body));
    return void target.end(body);
  }

  renderTemplate(response: object, name: string, data: object): Promise<string> {
    return new Promise((resolve, reject) => {
      (response as ExpressResponse).render(name, { ...data }, (error, html) => (error ? reject(error) : resolve(html)));
    });
  }
}
