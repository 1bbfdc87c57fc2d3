import type { Readable } from 'node:stream';
import { translate, translatePart } from '../../core/translate.js';
import { canonicalCharset, decodeDocument, InvalidText } from '../charsets.js';
import { ParseError } from '../exceptions.js';
import { checkLimit } from '../limits.js';
import { parseHeaderValue } from '../media-type.js';
import { QueryDict } from '../query-dict.js';
import { cleanFileName, type UploadedFile } from '../uploaded-file.js';
import { BaseStreamParser, DataAndFiles, type ParserContext } from './base-parser.js';
import { parseDisposition } from './content-disposition.js';
import { MalformedMultipart, MultipartReader, type Part } from './multipart-reader.js';

const BOUNDARY = /^[ -~]{0,200}[!-~]$/;

/** One body's fields and files, with the running totals that the limits apply to. */
class Form {
  readonly fields = new QueryDict();
  readonly files = new QueryDict<UploadedFile>();
  private fieldCount = 0;
  private bytesInMemory = 0;

  constructor(private readonly context: ParserContext) {}

  countBytes(bytes: number): void {
    checkLimit(this.context.request.runtime, 'body', (this.bytesInMemory += bytes));
  }

  async add({ headers, content: sent }: Part): Promise<void> {
    const { name, filename } = parseDisposition(headers.get('content-disposition') ?? '', this.context.encoding);
    if (name === undefined) throw new MalformedMultipart('A part has no name.');
    const { value: contentType, params } = parseHeaderValue(headers.get('content-type') ?? '');
    const charset = params.get('charset');
    const isBase64 = headers.get('content-transfer-encoding')?.trim().toLowerCase() === 'base64';
    const content = isBase64 ? this.decodeBase64(sent) : sent;
    // A file input that was left empty comes with an empty name, and counts as an empty field.
    if (!filename) return this.addField(name, content, charset);
    if (!cleanFileName(filename)) throw new MalformedMultipart('The file in "{name}" has no usable name.', { name });
    this.files.append(name, await this.context.receiveFile(content, { name: filename, contentType, charset }));
  }

  private async addField(name: string, content: AsyncIterable<Buffer>, charset: string | undefined): Promise<void> {
    checkLimit(this.context.request.runtime, 'fields', ++this.fieldCount);
    const chunks: Buffer[] = [];
    for await (const chunk of content) {
      this.countBytes(chunk.length);
      chunks.push(chunk);
    }
    const encoding = charset ? canonicalCharset(charset) : this.context.encoding;
    this.fields.append(name, decodeDocument(Buffer.concat(chunks), encoding).text);
  }

  private async *decodeBase64(content: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let rest = '';
    for await (const chunk of content) {
      const text = rest + chunk.toString('latin1').replace(/[\s=]+/g, '');
      if (/[^a-z\d+/]/i.test(text)) throw new MalformedMultipart('Could not decode base64 data.');
      // Real base64 has little white space. Without this check, endless white space would pass every other limit.
      this.countBytes(Math.max(0, chunk.length - 2 * text.length));
      const whole = text.length - (text.length % 4);
      rest = text.slice(whole);
      yield Buffer.from(text.slice(0, whole), 'base64');
    }
    yield Buffer.from(rest, 'base64');
  }
}

/** Reads an HTML form with files. `request.data` has the fields and the files, and `request.files` only the files. */
export class MultiPartParser extends BaseStreamParser {
  mediaType = 'multipart/form-data';

  async parseStream(stream: Readable, mediaType: string, context: ParserContext): Promise<unknown> {
    try {
      const boundary = parseHeaderValue(mediaType).params.get('boundary') ?? '';
      if (!BOUNDARY.test(boundary))
        throw new MalformedMultipart('Invalid boundary in multipart: {boundary}', { boundary: boundary || 'None' });
      const form = new Form(context);
      const reader = new MultipartReader(stream, boundary, (bytes) => form.countBytes(bytes));
      for await (const part of reader.parts()) await form.add(part);
      return new DataAndFiles(form.fields, form.files);
    } catch (error) {
      if (!(error instanceof MalformedMultipart || error instanceof InvalidText)) throw error;
      const { runtime } = context.request;
      const why =
        error instanceof InvalidText
          ? translatePart(runtime, 'A field or a name is not valid {charset}.', { charset: error.charset })
          : translatePart(runtime, error.message, error.params);
      throw new ParseError(translate(runtime, 'Multipart form parse error - {why}', { why }));
    }
  }
}
