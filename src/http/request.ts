import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { parse as parseCookies } from 'cookie';
import { isPlainObject } from '../core/plain-object.js';
import { plainUsers } from '../core/request-users.js';
import type { Runtime } from '../core/runtime.js';
import type { MaybePromise } from '../core/types.js';
import { Unawaited } from '../core/unawaited.js';
import { announcesBody } from './body/buffer-body.js';
import { RequestBody } from './body/request-body.js';
import { limitExceeded, limitOf } from './limits.js';
import type { BaseContentNegotiation } from './negotiation.js';
import { clientAddress, hostOf, schemeOf } from './origin.js';
import type { BaseParser } from './parsers/base-parser.js';
import { QueryDict } from './query-dict.js';
import type { BaseRenderer } from './renderers/base-renderer.js';
import type { UploadedFile } from './uploaded-file.js';
import type { ResolvedUrl, ReverseOptions } from './url-resolver.js';
import { hasMoreFieldsThan } from './urlencoded.js';
import { iriToUri } from './urls.js';

/**
 * The type of `request.user`. Give it your own, once:
 * `declare module 'nestjs-drf' { interface DrfUser extends User {} }`.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface DrfUser {}

/** The members of a view that a request uses to parse its body. */
export interface ParsingView {
  readonly kwargs: Readonly<Record<string, string | number>>;
  getParsers(): readonly BaseParser[];
  getContentNegotiator(): BaseContentNegotiation;
}

/** The part of a versioning class that `reverse()` calls. */
export interface VersioningScheme {
  reverse(name: string, options: ReverseOptions & { request: DrfRequest }): string;
}

const NO_PARAMETERS = new QueryDict().freeze();

/** The request that handlers, policies and serializers get. */
export class DrfRequest {
  /** The HTTP method in capitals. */
  readonly method: string;
  /** The path as the client sent it: with the app's prefix, still escaped, and without the query. */
  readonly path: string;
  /** The credentials that authenticated the user, such as the token. */
  auth: unknown;
  /** The authenticator that gave the user. */
  successfulAuthenticator: object | undefined;
  /** The renderer that negotiation chose. */
  acceptedRenderer: BaseRenderer | undefined;
  acceptedMediaType: string | undefined;
  /** The API version, if the view has a versioning class. */
  version: string | undefined;
  versioningScheme: VersioningScheme | undefined;
  /** The route that matched. */
  resolverMatch: ResolvedUrl | undefined;
  /** The platform's own request: what Nest's `@Req()` gives. */
  readonly raw: object;

  /** @internal */
  readonly runtime: Runtime;
  /** Node's own request, on either platform. */
  readonly message: IncomingMessage;
  /** @internal */
  view: ParsingView | undefined;
  /** @internal */
  readonly unawaited = new Unawaited();

  private readonly queryString: string;
  private currentUser: DrfUser | undefined;
  private parsedQuery: QueryDict | undefined;
  private checkedHost: string | undefined;
  private requestBody: RequestBody | undefined;

  /** @internal */
  constructor(runtime: Runtime, message: IncomingMessage, raw: object = message, url: string = message.url ?? '/') {
    this.runtime = runtime;
    this.message = message;
    this.raw = raw;
    this.method = message.method ?? 'GET';
    // A request may name its target by an absolute URL.
    const target = url.startsWith('/') ? url : url.replace(/^[a-z]+:\/\/[^/?]*\/?/i, '/');
    const mark = target.indexOf('?');
    this.path = mark < 0 ? target : target.slice(0, mark);
    this.queryString = mark < 0 ? '' : target.slice(mark + 1);
  }

  /** Who is asking, or `undefined` if nobody signed in. */
  get user(): DrfUser | undefined {
    return this.currentUser;
  }

  set user(user: DrfUser | undefined) {
    // Nest's interceptors and parameter decorators look for the user on the platform's request.
    if (user || this.currentUser) (this.raw as { user?: DrfUser }).user = user;
    if (isPlainObject(user)) plainUsers.add(user);
    this.currentUser = user;
  }

  /** The headers, by their lower-case names. */
  get headers(): IncomingHttpHeaders {
    return this.message.headers;
  }

  get cookies(): Readonly<Record<string, string | undefined>> {
    return parseCookies(this.headers.cookie ?? '');
  }

  get queryParams(): QueryDict {
    if (this.queryString === '') return NO_PARAMETERS;
    if (this.parsedQuery) return this.parsedQuery;
    // The limit is reported once, so that the error's own page can still be built.
    this.parsedQuery = NO_PARAMETERS;
    this.checkQuery();
    return (this.parsedQuery = new QueryDict(this.queryString).freeze());
  }

  /** The `Content-Type` header, or `''`. */
  get contentType(): string {
    return this.headers['content-type'] ?? '';
  }

  /** The parsed body: a `QueryDict` for a form, with its files. Reading it throws what the parser threw. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  get data(): any {
    return this.bodyState.parsed().data;
  }

  get files(): QueryDict<UploadedFile> {
    return this.bodyState.parsed().files;
  }

  /** The body's bytes, after decompression, as for checking a signature. Streamed uploads have none. */
  get body(): Buffer {
    return this.bodyState.bytes();
  }

  /** The client's address. `X-Forwarded-For` counts only from `trustedProxies`. */
  get ip(): string {
    return clientAddress(this.runtime, this.message);
  }

  get scheme(): 'http' | 'https' {
    return schemeOf(this.runtime, this.message);
  }

  /** The host with its port. One that is not in `allowedHosts` is a 400. */
  getHost(): string {
    return (this.checkedHost ??= hostOf(this.runtime, this.message));
  }

  /** The path with the query. */
  getFullPath(): string {
    return this.queryString === '' ? this.path : `${this.path}?${this.queryString}`;
  }

  /** The absolute URL of a location, or of this request. */
  buildAbsoluteUri(location?: string): string {
    const origin = `${this.scheme}://${this.getHost()}`;
    if (location === undefined) return origin + iriToUri(this.getFullPath());
    const uri = iriToUri(location);
    if (uri.startsWith('//')) return `${this.scheme}:${uri}`;
    if (uri.startsWith('/') && !uri.includes('/.')) return origin + uri;
    if (/^[a-z][a-z\d+.-]*:/i.test(uri)) return uri;
    // It is resolved against a placeholder host, because `URL` throws for some hosts that clients may send.
    const { pathname, search, hash } = new URL(uri, `http://host${this.path}`);
    return origin + pathname + search + hash;
  }

  /**
   * Reads the rest of the body. The view does so before it calls the handler; await it yourself only to read a
   * multipart `data` in a policy. It never throws: `data` does.
   */
  loadBody(parsers?: readonly BaseParser[]): MaybePromise<void> {
    if (announcesBody(this.message)) return this.bodyState.load(parsers);
  }

  /** Throws the 400 for a bad host or too long a query, before anything is written. @internal */
  checkHead(): void {
    this.getHost();
    this.checkQuery();
  }

  /** The same request under another method, to ask what a user would be allowed. @internal */
  withMethod(method: string): DrfRequest {
    const own = { method, requestBody: this.bodyState, unawaited: new Unawaited() };
    return Object.assign(Object.create(this) as DrfRequest, own);
  }

  /** This request as it would be with no query parameters. @internal */
  withoutQuery(): DrfRequest {
    return Object.assign(Object.create(this) as DrfRequest, { queryString: '' });
  }

  /** Stops an upload that is under way, and removes the temporary files. It never throws. @internal */
  dispose(): void {
    this.requestBody?.dispose();
  }

  private get bodyState(): RequestBody {
    return (this.requestBody ??= new RequestBody(this));
  }

  private checkQuery(): void {
    if (hasMoreFieldsThan(this.queryString, limitOf(this.runtime, 'parameters'))) {
      throw limitExceeded(this.runtime, 'parameters');
    }
  }
}
