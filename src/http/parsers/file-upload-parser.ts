import type { Readable } from 'node:stream';
import { translate } from '../../core/translate.js';
import { ParseError } from '../exceptions.js';
import { checkLimit } from '../limits.js';
import { parseHeaderValue } from '../media-type.js';
import { QueryDict } from '../query-dict.js';
import { cleanFileName } from '../uploaded-file.js';
import { BaseStreamParser, DataAndFiles, type ParserContext } from './base-parser.js';
import { parseDisposition } from './content-disposition.js';

const NO_FILENAME = 'Missing filename. Request should include a Content-Disposition header with a filename parameter.';

/** Takes the whole body as one file, `request.data.file`. It matches any media type, so list it last or alone. */
export class FileUploadParser extends BaseStreamParser {
  mediaType = '*/*';

  async parseStream(stream: Readable, mediaType: string, context: ParserContext): Promise<unknown> {
    const { runtime, headers } = context.request;
    const name = cleanFileName(this.getFilename(context) ?? '');
    if (!name) throw new ParseError(translate(runtime, NO_FILENAME));
    checkLimit(runtime, 'file', Number(headers['content-length'] ?? 0));
    const { value: contentType, params } = parseHeaderValue(mediaType);
    const file = await context.receiveFile(stream, { name, contentType, charset: params.get('charset') });
    return new DataAndFiles({}, new QueryDict([['file', file]]));
  }

  /** The URL's `filename` argument, or else the name in the `Content-Disposition` header. */
  getFilename({ kwargs, request }: ParserContext): string | undefined {
    if (kwargs.filename !== undefined) return String(kwargs.filename);
    return parseDisposition(request.headers['content-disposition'] ?? '', 'iso-8859-1').filename;
  }
}
