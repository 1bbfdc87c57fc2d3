const ESCAPE_RUNS = /(?:%[\da-f]{2})+/gi;
const PERCENT = 0x25;
const escapeCharacter = (character: string) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;

function hexDigit(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lower = code | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : -1;
}

/** Turns a Latin-1 string back into bytes, and undoes its percent escapes. */
export function unescapeBytes(text: string): Buffer {
  const bytes = Buffer.allocUnsafe(text.length);
  let length = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const high = code === PERCENT ? hexDigit(text.charCodeAt(at + 1)) : -1;
    const low = high >= 0 ? hexDigit(text.charCodeAt(at + 2)) : -1;
    bytes[length++] = low >= 0 ? high * 16 + low : code;
    if (low >= 0) at += 2;
  }
  return bytes.subarray(0, length);
}

/** Undoes percent escapes as Django does in a query: a stray `%` stays, and invalid UTF-8 is replaced. */
function percentDecode(text: string): string {
  return text.includes('%') ? text.replace(ESCAPE_RUNS, (run) => unescapeBytes(run).toString()) : text;
}

/** Escapes a name or a value of a query, exactly as Python does, so that links match DRF's. */
export function encodeQueryPart(text: string): string {
  if (/^[\w.~-]*$/.test(text)) return text;
  // The trip through a buffer replaces lone surrogates, which encodeURIComponent throws for.
  return encodeURIComponent(Buffer.from(text).toString())
    .replace(/[!'()*]/g, escapeCharacter)
    .replaceAll('%20', '+');
}

/** Whether a query or a form has more fields than this. It stops counting there. */
export function hasMoreFieldsThan(text: string, limit: number): boolean {
  if (text.length < limit || text === '') return false;
  let count = 0;
  let at = -1;
  do {
    if (++count > limit) return true;
    at = text.indexOf('&', at + 1);
  } while (at >= 0);
  return false;
}

/** The names and values of a query or a form, in order. */
export function parseUrlEncoded(
  text: string,
  decodePart: (part: string) => string = percentDecode,
): [string, string][] {
  const pairs: [string, string][] = [];
  if (text === '') return pairs;
  for (const field of text.replaceAll('+', ' ').split('&')) {
    if (field === '') continue;
    const equals = field.indexOf('=');
    if (equals < 0) pairs.push([decodePart(field), '']);
    else pairs.push([decodePart(field.slice(0, equals)), decodePart(field.slice(equals + 1))]);
  }
  return pairs;
}
