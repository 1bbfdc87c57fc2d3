import { UnsupportedMediaTypeException } from '@nestjs/common';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { addHeader, isPlainOptions } from './headers.js';
import { LongParameters } from './long-parameters.js';
import {
  type NativeHandler,
  type NestAdapter,
  type Platform,
  type PlatformRoute,
  type RequestClaims,
  type ResponseBody,
  type HeaderLines,
  type Verb,
  VERBS,
} from './platform.js';

interface FastifyRequest {
  raw: IncomingMessage;
  params?: Record<string, unknown>;
  [CONTENT_TYPE]?: { value: string | undefined };
}

interface FastifyReply {
  raw: ServerResponse;
  code(status: number): FastifyReply;
  header(name: string, value: unknown): FastifyReply;
  getHeader(name: string): string | string[] | undefined;
  removeHeader(name: string): FastifyReply;
  send(body?: unknown): FastifyReply;
  callNotFound(): void;
  viewAsync?(name: string, data: object): Promise<string>;
}

type Done = (error?: Error | null) => void;

interface FastifyApp {
  initialConfig: { maxParamLength?: number; routerOptions?: { maxParamLength?: number } };
  addConstraintStrategy(strategy: object): void;
  addHook(name: 'onRequest', hook: (request: FastifyRequest, reply: FastifyReply, done: Done) => void): void;
  addHook(
    name: 'preParsing',
    hook: (request: FastifyRequest, reply: FastifyReply, body: object, done: Done) => void,
  ): void;
  addContentTypeParser(type: string, parser: (request: FastifyRequest, body: object, done: Done) => void): void;
}

/** Fastify picks a parser by Content-Type and refuses unknown ones, so a view's request carries this one meanwhile. */
const PRIVATE_TYPE = 'application/x-nestjs-drf';
const CONTENT_TYPE = Symbol('contentType');

const DEFAULT_MAX_PARAM_LENGTH = 100;

const CONSTRAINT = 'nestjsDrf';

/** The constraint's value for an OPTIONS request that is no preflight. Its route tells @fastify/cors so. */
const PLAIN_OPTIONS = 'plainOptions';
const PLAIN_OPTIONS_METADATA = {
  __fastify_route_constraints__: { [CONSTRAINT]: PLAIN_OPTIONS },
  __fastify_route_config__: { cors: { preflight: false } },
};

/** HEAD comes first, or Fastify would add one of its own for GET. */
const REGISTRATION_ORDER: readonly Verb[] = ['head', ...VERBS.filter((verb) => verb !== 'head')];

function versionOf(handler: NativeHandler): string {
  return String((handler as { version?: { toString(): string } }).version?.toString());
}

export class FastifyPlatform implements Platform {
  readonly followsOrder = false;
  private readonly app: FastifyApp;
  private readonly routes: PlatformRoute[] = [];
  private readonly longParameters: LongParameters;

  constructor(private readonly adapter: NestAdapter) {
    this.app = adapter.getInstance() as FastifyApp;
    const { maxParamLength = DEFAULT_MAX_PARAM_LENGTH, routerOptions } = this.app.initialConfig;
    this.longParameters = new LongParameters(Math.min(maxParamLength, routerOptions?.maxParamLength ?? maxParamLength));
  }

  install(claims: RequestClaims): void {
    // A constraint is derived before the router reads the URL, under inject() and on every address. No hook is.
    this.app.addConstraintStrategy({
      name: CONSTRAINT,
      mustMatchWhenDerived: true,
      storage: () => new Map(),
      deriveConstraint: (message: IncomingMessage) => {
        if (!claims.claim(message)) return undefined;
        this.longParameters.hide(message);
        return isPlainOptions(message) ? PLAIN_OPTIONS : undefined;
      },
    });
    this.app.addHook('onRequest', (request, _reply, done) => {
      this.longParameters.restore(request.raw, request.params);
      done();
    });
    this.app.addHook('preParsing', (request, reply, _body, done) => {
      if (!claims.isClaimed(request.raw)) return done();
      claims.prepare(request, request.raw, reply.raw, () => this.hideContentType(request, done));
    });
    this.app.addContentTypeParser(PRIVATE_TYPE, (request, _body, done) => {
      const hidden = request[CONTENT_TYPE];
      if (!hidden) return done(new UnsupportedMediaTypeException());
      if (hidden.value === undefined) delete request.raw.headers['content-type'];
      else request.raw.headers['content-type'] = hidden.value;
      done(null);
    });
  }

  addRoute(route: PlatformRoute): void {
    this.routes.push(route);
    this.longParameters.addPath(route.path);
  }

  /** Fastify's router knows no types, so any of these routes may be given a request that is another one's. */
  finishRoutes(): void {
    for (const route of this.routes) {
      for (const verb of REGISTRATION_ORDER) {
        const handler = route.handlerFor(verb);
        if (handler) this.register(verb, route, handler);
        if (handler && verb === 'options') this.register(verb, route, handler, PLAIN_OPTIONS_METADATA);
      }
    }
  }

  responseOf(response: object): ServerResponse {
    return (response as Partial<FastifyReply>).raw ?? (response as ServerResponse);
  }

  setHeaders(response: object, headers: HeaderLines): void {
    const reply = response as FastifyReply;
    for (const [name, value] of headers) {
      const merged = addHeader(name, value, reply);
      // Fastify appends cookies by itself.
      if (merged !== value) reply.removeHeader(name);
      reply.header(name, merged);
    }
  }

  send(response: object, status: number, body: ResponseBody): unknown {
    const reply = (response as FastifyReply).code(status);
    // Fastify would give an empty body a Content-Type, and add a charset to that of a string.
    if (typeof body !== 'string') return reply.send(body);
    return reply.send(body === '' ? undefined : Buffer.from(body));
  }

  async renderTemplate(response: object, name: string, data: object): Promise<string> {
    const reply = response as FastifyReply;
    if (!reply.viewAsync) throw new ImproperlyConfigured(`To render '${name}', call app.setViewEngine() first.`);
    return reply.viewAsync(name, data);
  }

  private hideContentType(request: FastifyRequest, done: Done): void {
    const { method, headers } = request.raw;
    if (method !== 'GET' && method !== 'HEAD') {
      request[CONTENT_TYPE] = { value: headers['content-type'] };
      headers['content-type'] = PRIVATE_TYPE;
    }
    done();
  }

  private register(verb: Verb, route: PlatformRoute, handler: NativeHandler, metadata: object = {}): void {
    const isFor = (other: PlatformRoute, message: IncomingMessage): boolean =>
      other.matches(message) && versionOf(other.handlerFor(verb) ?? handler) === versionOf(handler);
    const dispatch: NativeHandler = (request, reply) => {
      const { raw } = request as FastifyRequest;
      const target = route.matches(raw) ? route : this.routes.find((other) => isFor(other, raw));
      return target ? target.serve(request, reply) : (reply as FastifyReply).callNotFound();
    };
    for (const key of Reflect.getMetadataKeys(handler)) {
      Reflect.defineMetadata(key, Reflect.getMetadata(key, handler), dispatch);
    }
    for (const [key, value] of Object.entries(metadata)) {
      Reflect.defineMetadata(key, { ...Reflect.getMetadata(key, handler), ...value }, dispatch);
    }
    try {
      this.adapter[verb](route.path.replace(/\*.*/, '*').replace(/\\(.)/g, '$1'), Object.assign(dispatch, handler));
    } catch (error) {
      // Another view has the same shape, and passes the request on; or another controller answers this verb here.
      if ((error as { code?: string }).code !== 'FST_ERR_DUPLICATED_ROUTE') throw error;
    }
  }
}
