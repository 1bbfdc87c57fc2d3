import type { ServerResponse } from 'node:http';
import { fastPaths } from '../../core/fast-paths.js';
import { type Middleware, patchMiddleware, useHashTable } from './express-patches.js';
import { addHeader } from './headers.js';
import type { NestAdapter, Platform, PlatformRoute, RequestClaims, ResponseBody, HeaderLines } from './platform.js';
import { pipeToResponse } from './streams.js';

interface ExpressApp {
  use(middleware: Middleware): void;
  route(path: string): { all(handler: Middleware): void };
}

interface ExpressResponse extends ServerResponse {
  render(name: string, data: object, done: (error: Error | null, html: string) => void): void;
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
      if (fastPaths.expressHashTables) {
        useHashTable(request, 'res');
        useHashTable(response, 'req');
      }
      claims.prepare(request, request, response, next);
    });
    patchMiddleware(this.adapter, claims);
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
