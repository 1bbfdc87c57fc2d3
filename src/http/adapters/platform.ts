import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';

/** What Nest gives to Express or Fastify for a route: it runs the guards, interceptors, method and filters. */
export type NativeHandler = (request: object, response: object, next?: () => void) => unknown;

export type HeaderLines = Iterable<readonly [name: string, value: string | number | readonly string[]]>;

export type ResponseBody = string | Buffer | Readable | undefined;

/** The adapter's methods that register the routes which a view can have. */
export const VERBS = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options'] as const;

export type Verb = (typeof VERBS)[number];

/** The part of Nest's HTTP adapter that the platforms use. */
export interface NestAdapter extends Record<Verb | 'all', (path: string, handler: NativeHandler) => unknown> {
  getType(): string;
  getInstance(): unknown;
  init?(): unknown;
  registerParserMiddleware(prefix?: string, rawBody?: boolean): unknown;
  use(...args: unknown[]): unknown;
  reply(response: object, body: unknown, statusCode?: number): unknown;
}

/** Tells the platform which requests belong to views. */
export interface RequestClaims {
  /** Called before middleware, and again if middleware may have changed the URL. It may rewrite `message.url`. */
  claim(message: IncomingMessage): boolean;
  isClaimed(message: IncomingMessage): boolean;
  /** Called for a claimed request in place of the platform's body parser. It never fails. */
  prepare(request: object, message: IncomingMessage, response: ServerResponse, next: () => void): void;
}

/** One path of one view. */
export interface PlatformRoute {
  /** In Nest's spelling, with parameters and wildcards as whole segments. */
  readonly path: string;
  /** Nest's handler for a verb. The platform reads options such as the version from it. */
  handlerFor(verb: Verb): NativeHandler | undefined;
  /** Whether a claimed request is for this path. */
  matches(message: IncomingMessage): boolean;
  serve(request: object, response: object, next?: () => void): unknown;
}

/** All that differs between Express and Fastify. */
export interface Platform {
  /** Whether the route that was registered first wins, rather than the most specific one. */
  readonly followsOrder: boolean;
  install(claims: RequestClaims): void;
  /** Called at the point where Nest would have registered the route. */
  addRoute(route: PlatformRoute): void;
  /** Called once all routes are known, those of other controllers too. */
  finishRoutes(): void;
  responseOf(response: object): ServerResponse;
  setHeaders(response: object, headers: HeaderLines): void;
  /** Ends the response. Give the result back to Nest, which waits for it. */
  send(response: object, status: number, body: ResponseBody): unknown;
  /** Renders a template with the app's own view engine. */
  renderTemplate(response: object, name: string, data: object): Promise<string>;
}
