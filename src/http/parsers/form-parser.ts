import type { Runtime } from '../../core/runtime.js';
import { decodeDocument, decodeStrictly, isWideCharset } from '../charsets.js';
import { limitExceeded, limitOf } from '../limits.js';
import { QueryDict } from '../query-dict.js';
import { hasMoreFieldsThan, parseUrlEncoded, unescapeBytes } from '../urlencoded.js';
import { BaseParser, type ParserContext } from './base-parser.js';

/**
 * Gives the form's bytes as a Latin-1 string, and their charset. In a UTF-16 document, escapes still stand for UTF-8.
 */
function toByteString(body: Buffer, declared: string): [bytes: string, charset: string] {
  const first = body[0] ?? 0;
  if (first < 0xef && first > 0 && !isWideCharset(declared)) return [body.toString('latin1'), declared];
  const { text, charset } = decodeDocument(body, declared);
  if (charset === 'utf-8' || isWideCharset(charset)) return [Buffer.from(text).toString('latin1'), 'utf-8'];
  return [body.toString('latin1'), charset];
}

export function parseForm(runtime: Runtime, body: Buffer, declared: string): QueryDict {
  const [bytes, charset] = toByteString(body, declared);
  // A form that was kept in a file ends with that file's line end. One that belongs to a value would be escaped.
  const form = bytes.endsWith('\n') ? bytes.slice(0, bytes.endsWith('\r\n') ? -2 : -1) : bytes;
  if (hasMoreFieldsThan(form, limitOf(runtime, 'fields'))) throw limitExceeded(runtime, 'fields');
  return new QueryDict(parseUrlEncoded(form, (part) => decodeStrictly(unescapeBytes(part), charset)));
}

/** Reads an HTML form without files into a `QueryDict`. */
export class FormParser extends BaseParser {
  mediaType = 'application/x-www-form-urlencoded';

  parse(body: Buffer, _mediaType: string, context: ParserContext): unknown {
    return parseForm(context.request.runtime, body, context.encoding);
  }
}
