import type { MessageParams } from '../../core/translate.js';

/** A multipart body that breaks the format. Its message is for the client, and `params` fill the placeholders. */
export class MalformedMultipart extends Error {
  constructor(
    message: string,
    readonly params?: MessageParams,
  ) {
    super(message);
  }
}

export interface Part {
  /** The part's headers by their lower-case names, read as Latin-1. */
  readonly headers: ReadonlyMap<string, string>;
  /** Read it to its end before asking for the next part. */
  readonly content: AsyncIterable<Buffer>;
}

const LINE_END = Buffer.from('\r\n');
const MARKED_START = Buffer.from('\r\n\ufeff');
const BLANK_LINE = Buffer.from('\r\n\r\n');
const MAX_HEADER_BYTES = 16 * 1024;

function parseHeaders(lines: readonly string[]): Map<string, string> {
  const headers = new Map<string, string>();
  for (const line of lines) {
    const colon = line.indexOf(':');
    if (colon <= 0) throw new MalformedMultipart('A part has a malformed header.');
    headers.set(line.slice(0, colon).trim().toLowerCase(), line.slice(colon + 1));
  }
  return headers;
}

/**
 * Splits a multipart body into its parts, pulling from the source only as fast as they are read. Unlike the usual
 * libraries it hands over raw bytes and refuses a malformed part, so that no text is replaced and no part dropped.
 */
export class MultipartReader {
  private readonly chunks: AsyncIterator<Buffer>;
  private readonly delimiter: Buffer;
  // Only the first delimiter has no line end before it.
  private unread: Buffer = LINE_END;

  /** `onFraming` is told of all bytes outside the parts' contents, and throws if they are too many. */
  constructor(
    source: AsyncIterable<Buffer>,
    boundary: string,
    private readonly onFraming: (bytes: number) => void,
  ) {
    this.chunks = source[Symbol.asyncIterator]();
    this.delimiter = Buffer.from(`\r\n--${boundary}`);
  }

  async *parts(): AsyncGenerator<Part> {
    await this.skipByteOrderMark();
    for await (const preamble of this.upTo(this.delimiter)) this.onFraming(preamble.length);
    while (!(await this.atLastDelimiter())) yield { headers: await this.headers(), content: this.upTo(this.delimiter) };
    // A compressed body's checksum, and a hang-up, show only at the very end.
    for (let next = await this.chunks.next(); !next.done; next = await this.chunks.next()) {
      this.onFraming(next.value.length);
    }
  }

  private async skipByteOrderMark(): Promise<void> {
    while (this.unread.length < MARKED_START.length) await this.pull();
    if (!MARKED_START.equals(this.unread.subarray(0, MARKED_START.length))) return;
    this.unread = Buffer.concat([LINE_END, this.unread.subarray(MARKED_START.length)]);
  }

  private async atLastDelimiter(): Promise<boolean> {
    while (this.unread.length < 2) await this.pull();
    return this.unread.toString('latin1', 0, 2) === '--';
  }

  private async headers(): Promise<Map<string, string>> {
    let text = '';
    for await (const chunk of this.upTo(BLANK_LINE)) {
      text += chunk.toString('latin1');
      if (text.length > MAX_HEADER_BYTES) throw new MalformedMultipart('The headers of a part are too long.');
    }
    this.onFraming(text.length);
    const [padding = '', ...lines] = text.split(/\r\n(?![ \t])/);
    if (padding.trim() !== '') throw new MalformedMultipart('The boundary occurs inside a part.');
    return parseHeaders(lines);
  }

  /** The bytes before a marker, which is then skipped. */
  private async *upTo(marker: Buffer): AsyncGenerator<Buffer> {
    for (;;) {
      const { unread } = this;
      const found = unread.indexOf(marker);
      // The tail may be the start of a marker that the next chunk completes.
      const end = found >= 0 ? found : Math.max(0, unread.length - marker.length + 1);
      this.unread = unread.subarray(found >= 0 ? end + marker.length : end);
      if (end > 0) yield unread.subarray(0, end);
      if (found >= 0) return;
      await this.pull();
    }
  }

  private async pull(): Promise<void> {
    const next = await this.chunks.next();
    if (next.done) throw new MalformedMultipart('The body ends before its closing boundary.');
    this.unread = Buffer.concat([this.unread, next.value]);
  }
}
