import type { ClientRequest, Server } from 'node:http';
import type { INestApplication } from '@nestjs/common';
import { parseSetCookie } from 'cookie';
import supertest, { type Test } from 'supertest';
import { authenticationSettings } from '../authentication/settings.js';
import type { Runtime } from '../core/runtime.js';
import type { DrfUser } from '../http/request.js';
import { runtimeOfApp } from './app-runtime.js';
import { forceUser, type Identity } from './forced-users.js';
import { encodeBody, hasUploads, rawBody, type RequestFormat, urlEncode } from './request-body.js';

export interface APIClientOptions {
  /** How bodies are sent. The default is `'json'`. Data with a file goes as `'multipart'` whatever this says. */
  format?: RequestFormat;
  /** Sent with every request. `credentials()` and a request's own headers win over them. */
  headers?: Readonly<Record<string, string>>;
  /** Stops the client from sending its CSRF cookie's value as the token, so that a test can see the refusal. */
  enforceCsrfChecks?: boolean;
}

export interface RequestOptions {
  format?: RequestFormat;
  /** Sends text or bytes as they are, under this media type. */
  contentType?: string;
  headers?: Readonly<Record<string, string>>;
  /** Added to the path's query. A list becomes a repeated parameter. */
  query?: object;
}

const starts = new WeakMap<INestApplication, Promise<unknown>>();

/** Fastify has no routes until it is ready, which `init()` does not wait for. */
function start(app: INestApplication): Promise<unknown> {
  const ready = () => (app.getHttpAdapter().getInstance() as { ready?: () => unknown }).ready?.();
  let started = starts.get(app);
  if (!started) starts.set(app, (started = app.init().then(ready)));
  return started;
}

/** A link from a response is followed on the app under test, whichever host and port it names. */
function targetOf(path: string, query: object | undefined): string {
  const local = path.replace(/^https?:\/\/[^/?]*/i, '').replace(/^\/?/, '/');
  const text = query && urlEncode(query);
  return text ? `${local}${local.includes('?') ? '&' : '?'}${text}` : local;
}

/**
 * Sends requests to an app in this process, be it listening or not. Each method gives supertest's `Test`: await it for
 * the response, or go on with `.expect(200)`.
 */
export class APIClient {
  /** The cookies that responses have set, by name. Each request carries all of them. */
  readonly cookies = new Map<string, string>();
  private readonly runtime: Runtime;
  private credentialHeaders: Readonly<Record<string, string>> = {};
  private identity: Identity | undefined;

  constructor(
    private readonly app: INestApplication,
    private readonly defaults: APIClientOptions = {},
  ) {
    this.runtime = runtimeOfApp(app, 'APIClient');
  }

  /** Makes later requests this user's, with no authenticator asked. `auth` becomes `request.auth`. No user ends it. */
  forceAuthenticate(user?: DrfUser | null, auth?: unknown): this {
    this.identity = user ? [user, auth] : undefined;
    return this;
  }

  /** Sends these headers with later requests, in place of those given before: `{ Authorization: 'Token …' }`. */
  credentials(headers: Readonly<Record<string, string>> = {}): this {
    this.credentialHeaders = { ...headers };
    return this;
  }

  /** Forgets the forced user, the credentials and the cookies. */
  logout(): this {
    this.cookies.clear();
    return this.credentials().forceAuthenticate();
  }

  get(path: string, query?: object, options?: RequestOptions): Test {
    return this.request('GET', path, undefined, { ...options, query: { ...options?.query, ...query } });
  }

  head(path: string, query?: object, options?: RequestOptions): Test {
    return this.request('HEAD', path, undefined, { ...options, query: { ...options?.query, ...query } });
  }

  post(path: string, data?: unknown, options?: RequestOptions): Test {
    return this.request('POST', path, data, options);
  }

  put(path: string, data?: unknown, options?: RequestOptions): Test {
    return this.request('PUT', path, data, options);
  }

  patch(path: string, data?: unknown, options?: RequestOptions): Test {
    return this.request('PATCH', path, data, options);
  }

  delete(path: string, data?: unknown, options?: RequestOptions): Test {
    return this.request('DELETE', path, data, options);
  }

  options(path: string, data?: unknown, options?: RequestOptions): Test {
    return this.request('OPTIONS', path, data, options);
  }

  /** The method behind all the others. The request keeps the user, credentials and cookies of this moment. */
  request(method: string, path: string, data?: unknown, options: RequestOptions = {}): Test {
    const agent = supertest(this.app.getHttpServer() as Server);
    const test = agent[method.toLowerCase() as 'get'](targetOf(path, options.query));
    void test.set({ ...this.cookieHeaders(), ...this.defaults.headers, ...this.credentialHeaders });
    if (options.contentType !== undefined) rawBody(test, data === undefined ? '' : data, options.contentType);
    else if (data !== undefined) encodeBody(test, data, options.format ?? this.formatFor(data));
    void test.set({ ...options.headers });
    this.watch(test);
    return this.afterStart(test);
  }

  private formatFor(data: unknown): RequestFormat {
    return hasUploads(data) ? 'multipart' : (this.defaults.format ?? 'json');
  }

  private cookieHeaders(): Record<string, string> {
    if (this.cookies.size === 0) return {};
    const { csrfCookieName, csrfHeaderName } = authenticationSettings.of(this.runtime);
    const token = this.defaults.enforceCsrfChecks ? undefined : this.cookies.get(csrfCookieName);
    const Cookie = Array.from(this.cookies, ([name, value]) => `${name}=${value}`).join('; ');
    return token ? { Cookie, [csrfHeaderName]: token } : { Cookie };
  }

  /** superagent announces each request that it sends, and so each step of a redirect. */
  private watch(test: Test): void {
    const { identity } = this;
    void test.on('request', ({ req }: { req: ClientRequest }) => {
      if (identity) forceUser(this.runtime, req, identity);
      req.prependOnceListener('response', ({ headers }) => {
        for (const line of headers['set-cookie'] ?? []) this.keepCookie(line);
      });
    });
  }

  private keepCookie(line: string): void {
    const { name, value = '', maxAge, expires } = parseSetCookie(line, { decode: (text) => text });
    const isOver = maxAge === undefined ? expires !== undefined && expires.getTime() <= Date.now() : maxAge <= 0;
    if (isOver) this.cookies.delete(name);
    else this.cookies.set(name, value);
  }

  /** Holds the request back until the app can take it. */
  private afterStart(test: Test): Test {
    const end = test.end.bind(test);
    test.end = (callback) => {
      start(this.app).then(
        () => void end(callback),
        (error: unknown) => callback?.(error, undefined as never),
      );
      return test;
    };
    return test;
  }
}
