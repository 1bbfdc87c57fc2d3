import type { IncomingMessage, ServerResponse } from 'node:http';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { fastifyRenderer } from '../../core/peer-versions.js';
import { FastifyPatches, type FastifyReply, type FastifyRequest, versionOf } from './fastify-patches.js';
import { addHeader } from './headers.js';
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

/** HEAD comes first, or Fastify would add one of its own for GET. */
const REGISTRATION_ORDER: readonly Verb[] = ['head', ...VERBS.filter((verb) => verb !== 'head')];

export class FastifyPlatform implements Platform {
  readonly followsOrder = false;
  private readonly routes: PlatformRoute[] = [];
  private readonly patches: FastifyPatches;

  constructor(adapter: NestAdapter) {
    this.patches = new FastifyPatches(adapter);
  }

  install(claims: RequestClaims): void {
    this.patches.install(claims);
  }

  addRoute(route: PlatformRoute): void {
    this.routes.push(route);
    this.patches.longParameters.addPath(route.path);
  }

  /** Fastify's router ignores the types of parameters, so a route may get a request that it must pass to another. */
  finishRoutes(): void {
    for (const route of this.routes) {
      for (const verb of REGISTRATION_ORDER) {
        const handler = route.handlerFor(verb);
        if (handler) this.register(verb, route, handler);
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
    const render = fastifyRenderer(response);
    if (!render) throw new ImproperlyConfigured(`To render '${name}', call app.setViewEngine() first.`);
    return render(name, data);
  }

  private register(verb: Verb, route: PlatformRoute, handler: NativeHandler): void {
    const isFor = (other: PlatformRoute, message: IncomingMessage): boolean =>
      other.matches(message) && versionOf(other.handlerFor(verb) ?? handler) === versionOf(handler);
    const dispatch: NativeHandler = (request, reply) => {
      const { raw } = request as FastifyRequest;
      const target = route.matches(raw) ? route : this.routes.find((other) => isFor(other, raw));
      return target ? target.serve(request, reply) : (reply as FastifyReply).callNotFound();
    };
    this.patches.register(verb, route.path, handler, dispatch);
  }
}
