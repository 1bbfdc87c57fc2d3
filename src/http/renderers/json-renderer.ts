import { currentRuntime } from '../../core/current-runtime.js';
import { translate } from '../../core/translate.js';
import { NotAcceptable } from '../exceptions.js';
import { parseHeaderValue } from '../media-type.js';
import { httpSettings } from '../settings.js';
import { BaseRenderer, type RendererContext } from './base-renderer.js';
import { indentJson } from './json-indent.js';
import { writeJson } from './json-writer.js';

const MAX_INDENT = 8;
const TOO_MUCH_INDENTATION =
  'Indenting this answer would add more than the limit of {limit} bytes. Ask for less indent.';
const LINE_SEPARATORS = /[\u2028\u2029]/g;
const NOT_ASCII = /[\u007f-\uffff]/g;
const escapeUnit = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

function indentAskedIn(mediaType: string | undefined): number | undefined {
  const asked = mediaType?.includes(';') && parseHeaderValue(mediaType).params.get('indent');
  return asked && /^[+-]?\d+$/.test(asked) ? Math.max(0, Math.min(Number(asked), MAX_INDENT)) : undefined;
}

/**
 * Only a successful read may be refused for its indentation: a write has already happened, and an error must get
 * through.
 */
function mayRefuse({ request, response }: Partial<RendererContext> = {}): boolean {
  return (request?.method === 'GET' || request?.method === 'HEAD') && response?.statusCode === 200;
}

/** Writes JSON. A client asks for indentation with `Accept: application/json; indent=4`. */
export class JSONRenderer extends BaseRenderer {
  mediaType = 'application/json';
  format = 'json';
  override charset: string | undefined = undefined;

  render(data: unknown, acceptedMediaType?: string, context?: Partial<RendererContext>): string {
    if (data == null) return '';
    const runtime = context?.request?.runtime ?? currentRuntime();
    const { compactJson, unicodeJson, maxJsonIndentation: limit } = httpSettings.of(runtime);
    const indent = this.getIndent(acceptedMediaType, context);
    let text = writeJson(data, { compact: compactJson || Boolean(indent) });
    if (indent) {
      const indented = indentJson(text, indent, limit);
      if (indented === undefined && indentAskedIn(acceptedMediaType) && mayRefuse(context)) {
        throw new NotAcceptable(translate(runtime, TOO_MUCH_INDENTATION, { limit }));
      }
      text = indented ?? text;
    }
    if (!unicodeJson) return text.replace(NOT_ASCII, escapeUnit);
    // Valid in JSON, but they end a line in older JavaScript.
    return text.includes('\u2028') || text.includes('\u2029') ? text.replace(LINE_SEPARATORS, escapeUnit) : text;
  }

  getIndent(acceptedMediaType?: string, context?: Partial<RendererContext>): number | undefined {
    return indentAskedIn(acceptedMediaType) ?? context?.indent;
  }
}
