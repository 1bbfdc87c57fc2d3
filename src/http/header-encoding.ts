import contentDisposition from 'content-disposition';
import { parseHeaderValue } from './media-type.js';

const BEYOND_LATIN1 = /[\u0100-\uffff]/;
const HOLDS_URLS = /^(location|content-location|link|refresh|set-cookie)$/i;

const wellFormed = (text: string) => Buffer.from(text).toString();

/** A `Content-Disposition` value. Clients that do not read `filename*` get the name with `_` for each unsafe character. */
export function dispositionOf(type: string, filename: string | undefined): string {
  const name = filename && wellFormed(filename.replace(/^.*[/\\]/s, '').replace(/\p{Cc}/gu, '_'));
  return name ? contentDisposition(name, { type, fallback: name.replace(/[^\w .-]/g, '_') }) : type;
}

/** A value in a form that a header can hold. One with a line break stays as it is, to be refused. */
export function encodeHeader(name: string, value: string): string {
  if (!BEYOND_LATIN1.test(value) || /[\r\n]/.test(value)) return value;
  const escaped = () => wellFormed(value).replace(/\P{ASCII}+/gu, encodeURIComponent);
  if (HOLDS_URLS.test(name)) return escaped();
  if (name.toLowerCase() !== 'content-disposition') return `=?utf-8?b?${Buffer.from(value).toString('base64')}?=`;
  const { value: type, params } = parseHeaderValue(value);
  const filename = params.get('filename');
  return filename && !params.has('filename*') && /^[\w-]+$/.test(type) ? dispositionOf(type, filename) : escaped();
}
