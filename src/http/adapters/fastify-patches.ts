// Every change that the library makes to Fastify, and all that it knows of the internals of Nest's adapter for it.
import { UnsupportedMediaTypeException } from '@nestjs/common';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { assertInternals } from '../../core/internals.js';
import { fastifyPath, isDuplicateRoute, skipCorsPreflight } from '../../core/peer-versions.js';
import { isPlainOptions } from './headers.js';
import type { NativeHandler, NestAdapter, RequestClaims, Verb } from './platform.js';

export interface FastifyRequest {
  raw: IncomingMessage;
  params?: Record<string, unknown>;
  [CONTENT_TYPE]?: { value: string | undefined };
}

export interface FastifyReply {
  raw: ServerResponse;
  code(status: number): FastifyReply;
  header(name: string, value: unknown): FastifyReply;
  getHeader(name: string): string | string[] | undefined;
  removeHeader(name: string): FastifyReply;
  send(body?: unknown): FastifyReply;
  callNotFound(): void;
}

type Done = (error?: Error | null) => void;

interface FastifyApp {
  version: string;
  initialConfig: { maxParamLength?: number; routerOptions?: { maxParamLength?: number } };
  addConstraintStrategy(strategy: object): void;
  addHook(name: 'onRequest', hook: (request: FastifyRequest, reply: FastifyReply, done: Done) => void): void;
  addHook(
    name: 'preParsing',
    hook: (request: FastifyRequest, reply: FastifyReply, body: object, done: Done) => void,
  ): void;
  addHook(name: 'onRoute', hook: (route: { constraints?: object; config?: object }) => void): void;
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

const HIDDEN = Symbol('longParameters');

type Message = IncomingMessage & { [HIDDEN]?: { url: string; texts: Map<unknown, string> } };

/**
 * Fastify's router finds no route for a parameter over its `maxParamLength`. A view's URL has been matched by then, so
 * such parameters go through the router as short marks. Other controllers keep the limit.
 */
class LongParameters {
  private readonly literals = new Set<string>();

  constructor(private readonly limit: number) {}

  /** The fixed segments of a route's path are never hidden. */
  addPath(path: string): void {
    for (const segment of path.split('/')) this.literals.add(encodeURI(segment));
  }

  /** Call it just before the router reads the URL, whose escapes must be valid. */
  hide(message: Message): void {
    const { url = '' } = message;
    if (url.length <= this.limit || !url.startsWith('/')) return;
    const end = url.includes('?') ? url.indexOf('?') : url.length;
    const texts = new Map<unknown, string>();
    const path = url.slice(0, end).replace(/[^/]+/g, (segment) => {
      if (segment.length <= this.limit || this.literals.has(segment)) return segment;
      const mark = `~${texts.size}~`;
      texts.set(mark, decodeURIComponent(segment));
      return mark;
    });
    if (texts.size === 0) return;
    message[HIDDEN] = { url, texts };
    message.url = path + url.slice(end);
  }

  /** Call it before any middleware reads the URL or the parameters. */
  restore(message: Message, params: Record<string, unknown> = {}): void {
    const hidden = message[HIDDEN];
    if (!hidden) return;
    message.url = hidden.url;
    for (const [name, value] of Object.entries(params)) params[name] = hidden.texts.get(value) ?? value;
  }
}

/** Nest notes a route's version on its handler. */
export function versionOf(handler: NativeHandler): string {
  return String((handler as { version?: { toString(): string } }).version?.toString());
}

export class FastifyPatches {
  readonly longParameters: LongParameters;
  private readonly app: FastifyApp;
  private sawPlainOptions = false;

  constructor(private readonly adapter: NestAdapter) {
    const app = (this.app = adapter.getInstance() as FastifyApp);
    const expected = 'its instance has initialConfig and addConstraintStrategy()';
    assertInternals('Fastify', expected, () => app.initialConfig && typeof app.addConstraintStrategy === 'function');
    const { maxParamLength = DEFAULT_MAX_PARAM_LENGTH, routerOptions } = app.initialConfig;
    this.longParameters = new LongParameters(Math.min(maxParamLength, routerOptions?.maxParamLength ?? maxParamLength));
  }

  install(claims: RequestClaims): void {
    const isForView = ({ raw }: FastifyRequest) => isPlainOptions(raw) && claims.isClaimed(raw);
    skipCorsPreflight(this.adapter, this.app.version, isForView);
    // Unlike any hook, a constraint runs before the router reads the URL, also under inject() and on every address.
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
    this.app.addHook('onRoute', ({ constraints = {}, config = {} }) => {
      this.sawPlainOptions ||= CONSTRAINT in constraints && 'cors' in config;
    });
  }

  /** Registers a route that has the options of Nest's `handler`, and is served by a function that calls `dispatch`. */
  register(verb: Verb, path: string, handler: NativeHandler, dispatch: NativeHandler): void {
    for (const metadata of verb === 'options' ? [{}, PLAIN_OPTIONS_METADATA] : [{}]) {
      const serve: NativeHandler = (request, reply) => dispatch(request, reply);
      for (const key of Reflect.getMetadataKeys(handler)) {
        Reflect.defineMetadata(key, Reflect.getMetadata(key, handler), serve);
      }
      for (const [key, value] of Object.entries<object>(metadata)) {
        Reflect.defineMetadata(key, { ...Reflect.getMetadata(key, handler), ...value }, serve);
      }
      try {
        this.adapter[verb](fastifyPath(path), Object.assign(serve, handler));
      } catch (error) {
        // Another view has the same shape, and passes the request on; or another controller answers this verb here.
        if (!isDuplicateRoute(error)) throw error;
      }
    }
    const expected = "the adapter reads a route's constraints and config from its handler's metadata";
    if (verb === 'options') assertInternals('@nestjs/platform-fastify', expected, () => this.sawPlainOptions);
  }

  private hideContentType(request: FastifyRequest, done: Done): void {
    const { method, headers } = request.raw;
    if (method !== 'GET' && method !== 'HEAD') {
      request[CONTENT_TYPE] = { value: headers['content-type'] };
      headers['content-type'] = PRIVATE_TYPE;
    }
    done();
  }
}
