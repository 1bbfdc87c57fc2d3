import { currentRuntime } from '../../core/current-runtime.js';
import type { Runtime } from '../../core/runtime.js';
import { translate, translatePart } from '../../core/translate.js';
import { decodeDocument, InvalidText } from '../charsets.js';
import { ParseError } from '../exceptions.js';
import { BaseParser, type ParserContext } from './base-parser.js';
import { readJson } from './json-reader.js';

export function parseJsonBody(runtime: Runtime, body: Buffer, charset: string): unknown {
  try {
    return readJson(runtime, decodeDocument(body, charset, true).text);
  } catch (error) {
    if (!(error instanceof InvalidText)) throw error;
    const why = translatePart(runtime, 'The body is not valid {charset}.', { charset: error.charset });
    throw new ParseError(translate(runtime, 'JSON parse error - {why}', { why }));
  }
}

/** Reads JSON. An integer beyond 2^53 becomes a `bigint`, and a decimal that a double cannot hold a `Decimal`. */
export class JSONParser extends BaseParser {
  mediaType = 'application/json';

  parse(body: Buffer, _mediaType?: string, context?: ParserContext): unknown {
    return parseJsonBody(context?.request.runtime ?? currentRuntime(), body, context?.encoding ?? 'utf-8');
  }
}
