import { isAscii, isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { ImproperlyConfigured } from '../core/improperly-configured.js';

/** Bytes that are not text in the charset they are said to have. */
export class InvalidText extends Error {
  constructor(readonly charset: string) {
    super(`invalid ${charset}`);
  }
}

/** The charsets that a document can name by its first bytes. UTF-32LE comes first, since it begins like UTF-16LE. */
const BYTE_ORDER_MARKS = (['utf-8', 'utf-32le', 'utf-32be', 'utf-16le', 'utf-16be'] as const).map(
  (charset) => [iconv.encode('\ufeff', charset), charset] as const,
);

/** Gives the one name that this folder uses for a charset. As in Django, an unknown name counts as UTF-8. */
export function canonicalCharset(label: string | undefined): string {
  if (label === undefined || label === 'utf-8') return 'utf-8';
  const name = label.toLowerCase().replace(/[-_ ]/g, '');
  if (/^utf(16|32)([bl]e)?$/.test(name)) return `utf-${name.slice(3)}`;
  // `TextDecoder` would take the next two for windows-1252, as browsers do.
  if (/^(iso88591|latin1|l1)$/.test(name)) return 'iso-8859-1';
  if (/^(us)?ascii$/.test(name)) return 'us-ascii';
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return 'utf-8';
  }
}

export function isWideCharset(charset: string): boolean {
  return charset.startsWith('utf-16') || charset.startsWith('utf-32');
}

function tryDecode(bytes: Buffer, charset: string): string | undefined {
  if (charset === 'utf-8') return isUtf8(bytes) ? bytes.toString() : undefined;
  if (charset === 'iso-8859-1') return bytes.toString('latin1');
  if (charset === 'us-ascii') return isAscii(bytes) ? bytes.toString() : undefined;
  if (charset.startsWith('utf-32')) {
    // iconv-lite has no strict mode: it keeps lone surrogates, and replaces or drops other invalid bytes.
    const exact = charset === 'utf-32' ? 'utf-32le' : charset;
    const text = iconv.decode(bytes, exact, { stripBOM: false });
    return iconv.encode(text, exact).equals(bytes) && !/\p{Surrogate}/u.test(text) ? text : undefined;
  }
  try {
    // Without `stream`, some versions of Node read windows-1252 as ISO-8859-1.
    const decoder = new TextDecoder(charset, { fatal: true, ignoreBOM: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** Decodes bytes in a canonical charset. Throws `InvalidText`, where Node would put replacement characters. */
export function decodeStrictly(bytes: Buffer, charset: string): string {
  const text = tryDecode(bytes, charset);
  if (text === undefined) throw new InvalidText(charset);
  return text;
}

/** A document that starts with ASCII shows the width and order of its code units by where its zero bytes are. */
function charsetByZeros(bytes: Buffer): string | undefined {
  if (bytes[0] === 0 && bytes.length > 1) return bytes[1] === 0 ? 'utf-32be' : 'utf-16be';
  if (bytes[1] === 0) return bytes[2] === 0 && bytes[3] === 0 ? 'utf-32le' : 'utf-16le';
  return undefined;
}

/**
 * Decodes a whole document, and says which charset it was in. A byte order mark wins over the declared charset. With
 * `sniff`, UTF-16 and UTF-32 are recognised even if they have no mark and are not declared.
 */
export function decodeDocument(bytes: Buffer, declared: string, sniff = false): { text: string; charset: string } {
  const first = bytes[0] ?? 1;
  const marked =
    (first >= 0xef || first === 0) && BYTE_ORDER_MARKS.find(([mark]) => mark.equals(bytes.subarray(0, mark.length)));
  if (marked) return { text: decodeStrictly(bytes.subarray(marked[0].length), marked[1]), charset: marked[1] };
  const unsure = declared === 'utf-16' || declared === 'utf-32' || (sniff && declared === 'utf-8');
  const charset = (unsure && charsetByZeros(bytes)) || declared;
  return { text: decodeStrictly(bytes, charset), charset };
}

/** Encodes a renderer's text in its charset. UTF-8 stays a string, which Node writes without a copy. */
export function encodeText(text: string, label: string): string | Buffer {
  if (/^utf-?8$/i.test(label)) return text;
  const charset = canonicalCharset(label);
  if (charset === 'utf-16' || charset === 'utf-16le' || charset === 'iso-8859-1' || charset === 'us-ascii') {
    const bytes = iconv.encode(text, charset);
    if (isWideCharset(charset) || tryDecode(bytes, charset) === text) return bytes;
  }
  throw new ImproperlyConfigured(`This text cannot be written as ${label}. Have the renderer return a Buffer.`);
}
