import type { Readable } from 'node:stream';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain, isPromise } from '../../core/maybe-promise.js';
import { translate } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import { canonicalCharset, decodeDocument, InvalidText } from '../charsets.js';
import { ParseError, UnsupportedMediaType } from '../exceptions.js';
import { checkLimit, limitExceeded, limitOf } from '../limits.js';
import { isFormMediaType, parseHeaderValue } from '../media-type.js';
import { DefaultContentNegotiation } from '../negotiation.js';
import { type BaseParser, BaseStreamParser, DataAndFiles, type ParserContext } from '../parsers/base-parser.js';
import { QueryDict } from '../query-dict.js';
import type { DrfRequest } from '../request.js';
import type { UploadedFile } from '../uploaded-file.js';
import { announcesBody, bufferedBody, readBody } from './buffer-body.js';
import { decompress, incompleteBody, openBodyStream } from './content-encoding.js';
import { UploadSpool } from './upload-spool.js';

const NO_FILES = new QueryDict<UploadedFile>().freeze();
const NO_BYTES = Buffer.alloc(0);
const NOT_LOADED = 'The body has not been read yet. In a policy or in initial(), await request.loadBody() first.';

/** As in DRF, `data` holds the files too. */
function withFiles({ data, files }: DataAndFiles): DataAndFiles {
  if (files.isEmpty()) return new DataAndFiles(data, files);
  if (!(data instanceof QueryDict)) return new DataAndFiles({ ...(data as object), ...files.dict() }, files);
  const all = (data as QueryDict<unknown>).copy();
  for (const [name, list] of files.lists()) all.setList(name, [...all.getList(name), ...list]);
  return new DataAndFiles(all, files);
}

/** Reads and parses one request's body, once, and keeps the result or the error. */
export class RequestBody {
  private result: DataAndFiles | undefined;
  private failure: { error: unknown } | undefined;
  private loading: Promise<void> | undefined;
  private decompressed: Buffer | undefined;
  private stream: Readable | undefined;
  private spool: UploadSpool | undefined;

  constructor(private readonly request: DrfRequest) {}

  parsed(): DataAndFiles {
    // A policy that reads too early must not start an upload that nobody waits for.
    if (!announcesBody(this.request.message) || this.sentBytes()) void this.load();
    if (this.failure) throw this.failure.error;
    if (!this.result) throw this.unread();
    return this.result;
  }

  bytes(): Buffer {
    const { runtime, message } = this.request;
    const sent = announcesBody(message) ? this.sentBytes() : NO_BYTES;
    if (sent) return (this.decompressed ??= decompress(runtime, message, sent));
    if (this.failure) throw this.failure.error;
    throw this.result
      ? new ImproperlyConfigured('This body was streamed. Read request.data or request.files.')
      : this.unread();
  }

  load(parsers?: readonly BaseParser[]): MaybePromise<void> {
    if (this.result || this.failure || this.loading) return this.loading;
    try {
      const value = this.parse(parsers);
      if (!isPromise(value)) return this.keep(value);
      return (this.loading = value.then((parsed) => this.keep(parsed)).catch((error: unknown) => this.fail(error)));
    } catch (error) {
      this.fail(error);
    }
  }

  dispose(): void {
    this.stream?.destroy();
    this.spool?.clear();
    if (!this.request.message.readableEnded) this.request.message.resume();
  }

  /** What was buffered here, or what a serverless platform or another parser kept. */
  private sentBytes(): Buffer | undefined {
    const { message, raw } = this.request;
    const kept = bufferedBody(message) ?? (raw as { rawBody?: unknown }).rawBody;
    return Buffer.isBuffer(kept) ? kept : undefined;
  }

  /** Why a body is not at hand: the client's fault if it was too large to buffer, and otherwise the developer's. */
  private unread(): unknown {
    const { runtime, message, contentType } = this.request;
    const parser = this.selectParser();
    if (!parser) return new UnsupportedMediaType(contentType);
    const tooLarge = !(parser instanceof BaseStreamParser) && !this.loading && !message.readableEnded;
    return tooLarge ? limitExceeded(runtime, 'body') : new ImproperlyConfigured(NOT_LOADED);
  }

  private selectParser(parsers?: readonly BaseParser[]): BaseParser | undefined {
    const { view } = this.request;
    const negotiator = view?.getContentNegotiator() ?? new DefaultContentNegotiation();
    return negotiator.selectParser(this.request, parsers ?? view?.getParsers() ?? []);
  }

  private parse(parsers?: readonly BaseParser[]): MaybePromise<unknown> {
    const { runtime, message, contentType, raw } = this.request;
    const sent = this.sentBytes();
    if (!announcesBody(message) || sent?.length === 0) return isFormMediaType(contentType) ? new QueryDict() : {};
    const parser = this.selectParser(parsers);
    if (!parser) throw new UnsupportedMediaType(contentType);
    // The app's own middleware has read the stream, and its result is all there is.
    if (!sent && message.readableEnded) return (raw as { body?: unknown }).body ?? {};
    if (parser instanceof BaseStreamParser) {
      const stream = (this.stream = openBodyStream(runtime, message, sent));
      return parser.parseStream(stream, contentType, this.context()).finally(() => stream.destroy());
    }
    if (sent) checkLimit(runtime, 'body', sent.length);
    return chain(sent ? undefined : this.read(), () => parser.parse(this.bytes(), contentType, this.context()));
  }

  private read(): Promise<void> {
    const { runtime, message } = this.request;
    return new Promise((resolve, reject) =>
      readBody(message, limitOf(runtime, 'body'), (outcome) => {
        if (outcome === 'read') resolve();
        else reject(outcome === 'too large' ? limitExceeded(runtime, 'body') : incompleteBody(runtime));
      }),
    );
  }

  private context(): ParserContext {
    const { request } = this;
    const encoding = canonicalCharset(parseHeaderValue(request.contentType).params.get('charset'));
    return {
      request,
      view: request.view,
      kwargs: request.view?.kwargs ?? {},
      encoding,
      decode: (bytes) => decodeDocument(bytes, encoding).text,
      receiveFile: (content, description) =>
        (this.spool ??= new UploadSpool(request.runtime)).receive(content, description),
    };
  }

  private keep(value: unknown): void {
    const parsed = value instanceof DataAndFiles ? withFiles(value) : new DataAndFiles(value, NO_FILES);
    if (parsed.data instanceof QueryDict) parsed.data.freeze().exposeFields();
    parsed.files.freeze();
    this.result = parsed;
  }

  private fail(error: unknown): void {
    const { runtime } = this.request;
    this.failure = {
      error:
        error instanceof InvalidText
          ? new ParseError(translate(runtime, 'The body is not valid {charset}.', { charset: error.charset }))
          : error,
    };
    this.dispose();
  }
}
