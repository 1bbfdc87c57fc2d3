import { STATUS_CODES } from 'node:http';
import { Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import { type SerializeOptions, serialize as serializeCookie } from 'cookie';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { chain, isPromise } from '../core/maybe-promise.js';
import type { MaybePromise } from '../core/types.js';
import { encodeText } from './charsets.js';
import { dispositionOf } from './header-encoding.js';
import type { BaseRenderer, RenderedBody, RendererContext } from './renderers/base-renderer.js';
import { ResponseHeaders, type ResponseHeadersInit } from './response-headers.js';

export interface DrfResponseOptions {
  status?: number;
  headers?: ResponseHeadersInit;
  /** Replaces the renderer's own `Content-Type`. */
  contentType?: string;
  /** Makes the response a download with this name, which may be in any script. */
  filename?: string;
  /** With `false`, a browser shows the file if it can, and uses `filename` only to save it. */
  asAttachment?: boolean;
  /** For `TemplateHTMLRenderer`. */
  templateName?: string;
}

export interface CookieOptions {
  /** In seconds. */
  maxAge?: number;
  expires?: Date;
  /** `/` unless given. */
  path?: string;
  domain?: string;
  secure?: boolean;
  httpOnly?: boolean;
  sameSite?: 'lax' | 'strict' | 'none';
}

/** Puts data in the app's envelope, for a renderer of this media type. @internal */
export type Wrapping = (
  data: unknown,
  mediaType: string,
  context: RendererContext,
) => { data: unknown; mediaType: string };

/** Whether data goes to the client as it is, without a renderer. */
export function isStreamed(data: unknown): data is StreamableFile | Readable {
  return data instanceof StreamableFile || data instanceof Readable;
}

/** Data that is not rendered yet, with its status and headers. The renderer is chosen for each client. */
export class DrfResponse<Data = unknown> {
  /** What to render. The view awaits a promise before `finalizeResponse()`. */
  data: Data;
  statusCode: number;
  readonly headers: ResponseHeaders;
  contentType: string | undefined;
  templateName: string | undefined;
  /** Whether the exception handler made this response. */
  exception = false;
  /** Set by the view's `finalizeResponse()`, like the next two. */
  acceptedRenderer: BaseRenderer | undefined;
  acceptedMediaType: string | undefined;
  rendererContext: Omit<RendererContext, 'response'> | undefined;
  /** @internal */
  wrapping: Wrapping | undefined;

  private rendered: { data: unknown; body: RenderedBody } | undefined;

  constructor(data?: Data, options?: DrfResponseOptions) {
    this.data = data as Data;
    this.statusCode = options?.status ?? 200;
    this.headers = new ResponseHeaders(options?.headers);
    if (options?.filename || options?.asAttachment) {
      const type = options.asAttachment === false ? 'inline' : 'attachment';
      this.headers.set('Content-Disposition', dispositionOf(type, options.filename));
    }
    this.contentType = options?.contentType;
    this.templateName = options?.templateName;
    if (!Number.isInteger(this.statusCode) || this.statusCode < 100 || this.statusCode > 599) {
      throw new ImproperlyConfigured(`A DrfResponse's status is from 100 to 599, not ${this.statusCode}.`);
    }
  }

  /** The reason phrase, such as `Not Found`. */
  get statusText(): string {
    return STATUS_CODES[this.statusCode] ?? '';
  }

  /** The rendered body. With a renderer that is asynchronous, `await response.render()` first. */
  get content(): Buffer {
    const body = this.rendered && this.rendered.data === this.data ? this.rendered.body : this.render();
    if (isPromise(body)) {
      body.catch(() => {});
      throw new ImproperlyConfigured('This response renders asynchronously: await response.render() before content.');
    }
    if (body instanceof Readable) throw new ImproperlyConfigured('A streamed response has no content to read.');
    return typeof body === 'string' ? Buffer.from(body) : body;
  }

  setCookie(name: string, value: string, options?: CookieOptions): this {
    this.headers.append('Set-Cookie', serializeCookie(name, value, { path: '/', ...(options as SerializeOptions) }));
    return this;
  }

  deleteCookie(name: string, options?: CookieOptions): this {
    return this.setCookie(name, '', { ...options, maxAge: 0, expires: new Date(0) });
  }

  /** Renders the data anew, and sets `Content-Type` unless the body is empty. A string is to be sent as UTF-8. */
  render(): MaybePromise<RenderedBody> {
    if (isPromise(this.data)) {
      return this.data.then((data) => {
        this.data = data as Data;
        return this.render();
      });
    }
    const { data } = this;
    return chain(this.renderBody(), (body) => (this.rendered = { data, body }).body);
  }

  /** @internal */
  protected renderBody(): MaybePromise<RenderedBody> {
    if (isStreamed(this.data)) return this.passStream(this.data);
    const { acceptedRenderer, acceptedMediaType, rendererContext } = this;
    if (!acceptedRenderer || !rendererContext) {
      throw new ImproperlyConfigured('This response has no renderer yet. Read it after super.finalizeResponse().');
    }
    const renderer = (this.wrapping && this.statusCode >= 400 && acceptedRenderer.errorRenderer) || acceptedRenderer;
    const context = { ...rendererContext, response: this };
    const wrapped = this.wrapping?.(this.data, renderer.mediaType, context);
    const { data, mediaType } = wrapped ?? { data: this.data, mediaType: renderer.mediaType };
    return chain(renderer.render(data, acceptedMediaType ?? renderer.mediaType, context), (body) => {
      if (!(body instanceof Readable) && body.length === 0) return body;
      const { charset } = renderer;
      this.headers.set('Content-Type', this.contentType ?? (charset ? `${mediaType}; charset=${charset}` : mediaType));
      return typeof body === 'string' && charset ? encodeText(body, charset) : body;
    });
  }

  private passStream(data: StreamableFile | Readable): Readable {
    const { headers } = this;
    const file = data instanceof StreamableFile ? data.getHeaders() : undefined;
    headers.set(
      'Content-Type',
      this.contentType ?? headers.get('Content-Type') ?? file?.type ?? 'application/octet-stream',
    );
    if (file?.disposition && !headers.has('Content-Disposition')) headers.set('Content-Disposition', file.disposition);
    if (file?.length !== undefined && !headers.has('Content-Length')) headers.set('Content-Length', file.length);
    return data instanceof StreamableFile ? data.getStream() : data;
  }
}
