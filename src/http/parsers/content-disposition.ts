import { isUtf8 } from 'node:buffer';
import { canonicalCharset, decodeStrictly } from '../charsets.js';
import { parseHeaderValue } from '../media-type.js';
import { unescapeBytes } from '../urlencoded.js';

export interface Disposition {
  name: string | undefined;
  filename: string | undefined;
}

/** The names in a `Content-Disposition` header that was read one byte to a character. */
export function parseDisposition(header: string, charset: string): Disposition {
  const { params } = parseHeaderValue(header);
  const read = (key: string): string | undefined => {
    const [, label, escaped] = /^([^']*)'[^']*'(.*)$/s.exec(params.get(`${key}*`) ?? '') ?? [];
    if (escaped) return decodeStrictly(unescapeBytes(escaped), canonicalCharset(label));
    const value = params.get(key);
    if (value === undefined) return undefined;
    const bytes = Buffer.from(value, 'latin1');
    return decodeStrictly(bytes, isUtf8(bytes) ? 'utf-8' : charset);
  };
  return { name: read('name')?.trim(), filename: read('filename') };
}
