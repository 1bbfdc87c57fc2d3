import { currentRuntime } from '../../core/current-runtime.js';
import { parseMediaType } from '../media-type.js';
import { httpSettings } from '../settings.js';
import { BaseRenderer, type RendererContext } from './base-renderer.js';
import { writeJson } from './json-writer.js';

const MAX_INDENT = 8;
const LINE_SEPARATORS = /[\u2028\u2029]/g;
const NOT_ASCII = /[\u007f-\uffff]/g;
const escapeUnit = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Writes JSON. A client asks for indentation with `Accept: application/json; indent=4`. */
export class JSONRenderer extends BaseRenderer {
  mediaType = 'application/json';
  format = 'json';
  override charset: string | undefined = undefined;

  render(data: unknown, acceptedMediaType?: string, context?: Partial<RendererContext>): string {
    if (data == null) return '';
    const { compactJson, unicodeJson } = httpSettings.of(context?.request?.runtime ?? currentRuntime());
    const text = writeJson(data, { indent: this.getIndent(acceptedMediaType, context), compact: compactJson });
    if (!unicodeJson) return text.replace(NOT_ASCII, escapeUnit);
    // Valid in JSON, but they end a line in older JavaScript.
    return text.includes('\u2028') || text.includes('\u2029') ? text.replace(LINE_SEPARATORS, escapeUnit) : text;
  }

  getIndent(acceptedMediaType?: string, context?: Partial<RendererContext>): number | undefined {
    const asked = acceptedMediaType?.includes(';') && parseMediaType(acceptedMediaType).params.get('indent');
    if (!asked || !/^[+-]?\d+$/.test(asked)) return context?.indent;
    return Math.max(0, Math.min(Number(asked), MAX_INDENT));
  }
}
