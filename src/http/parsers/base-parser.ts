import { Readable } from 'node:stream';
import type { MaybePromise } from '../../core/types.js';
import type { QueryDict } from '../query-dict.js';
import type { DrfRequest } from '../request.js';
import type { UploadedFile } from '../uploaded-file.js';

export interface FileDescription {
  name: string;
  contentType?: string;
  charset?: string;
}

export interface ParserContext {
  readonly request: DrfRequest;
  readonly view: object | undefined;
  /** The arguments from the URL. */
  readonly kwargs: Readonly<Record<string, string | number>>;
  /** The charset that the request declares, or `utf-8`. */
  readonly encoding: string;
  /** Text from bytes, by their byte order mark or `encoding`. Invalid bytes are a 400. */
  decode(bytes: Buffer): string;
  /** Takes in a file, within the upload limits. A large one goes to disk until the request ends. */
  receiveFile(content: AsyncIterable<Buffer>, description: FileDescription): Promise<UploadedFile>;
}

/** What a parser returns when the body has files. */
export class DataAndFiles {
  constructor(
    readonly data: unknown,
    readonly files: QueryDict<UploadedFile>,
  ) {}
}

/** Extend it to read another media type. */
export abstract class BaseParser {
  /** The `Content-Type` that it reads. `*` stands for any type or subtype. */
  abstract mediaType: string;

  /** The value of `request.data`, from a body that is decompressed and within the limit. Throw `ParseError` for a 400. */
  abstract parse(body: Buffer, mediaType: string, context: ParserContext): MaybePromise<unknown>;
}

/** Extend it for bodies that are too large for memory. `dataUploadMaxMemorySize` does not apply: set your own limit. */
export abstract class BaseStreamParser extends BaseParser {
  abstract parseStream(stream: Readable, mediaType: string, context: ParserContext): Promise<unknown>;

  parse(body: Buffer, mediaType: string, context: ParserContext): Promise<unknown> {
    return this.parseStream(Readable.from([body], { objectMode: false }), mediaType, context);
  }
}
