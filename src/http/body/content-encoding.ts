import type { IncomingMessage } from 'node:http';
import { PassThrough, type Readable, type Transform } from 'node:stream';
import * as zlib from 'node:zlib';
import type { Runtime } from '../../core/runtime.js';
import { translate, translatePart } from '../../core/translate.js';
import { ParseError, UnsupportedMediaType } from '../exceptions.js';
import { limitExceeded, limitOf } from '../limits.js';

interface Codec {
  whole(bytes: Buffer, options: { maxOutputLength?: number }): Buffer;
  stream(): Transform;
}

const GZIP: Codec = { whole: zlib.gunzipSync, stream: zlib.createGunzip };
const CODECS = new Map<string, Codec>([
  ['gzip', GZIP],
  ['x-gzip', GZIP],
  ['deflate', { whole: zlib.inflateSync, stream: zlib.createInflate }],
  ['br', { whole: zlib.brotliDecompressSync, stream: zlib.createBrotliDecompress }],
]);

function codecOf(runtime: Runtime, message: IncomingMessage): Codec | undefined {
  const encoding = message.headers['content-encoding']?.toLowerCase();
  if (!encoding || encoding === 'identity') return undefined;
  const codec = CODECS.get(encoding);
  if (codec) return codec;
  const detail = translate(runtime, 'Unsupported content encoding "{encoding}" in request.', { encoding });
  throw new UnsupportedMediaType(message.headers['content-type'] ?? '', detail);
}

function corruptBody(runtime: Runtime, error: unknown): ParseError {
  return new ParseError(
    translate(runtime, 'The body cannot be decompressed - {why}', {
      why: translatePart(runtime, (error as Error).message),
    }),
  );
}

export function incompleteBody(runtime: Runtime): ParseError {
  return new ParseError(translate(runtime, 'The request ended before its body was complete.'));
}

/** Undoes `Content-Encoding`, and gives up as soon as the output passes the body limit. */
export function decompress(runtime: Runtime, message: IncomingMessage, bytes: Buffer): Buffer {
  const codec = codecOf(runtime, message);
  if (!codec || bytes.length === 0) return bytes;
  const limit = limitOf(runtime, 'body');
  try {
    return codec.whole(bytes, limit === Infinity ? {} : { maxOutputLength: limit });
  } catch (error) {
    const tooLarge = (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
    throw tooLarge ? limitExceeded(runtime, 'body') : corruptBody(runtime, error);
  }
}

/**
 * The decompressed body as a stream that fails with a `ParseError`. Destroying it leaves the connection open for the
 * answer, and discards the rest of the body.
 */
export function openBodyStream(runtime: Runtime, message: IncomingMessage, buffered?: Buffer): Readable {
  const inflater = codecOf(runtime, message)?.stream();
  // The reader may not be listening yet, and still finds the error when it starts.
  const output = new PassThrough().on('error', () => {});
  inflater?.on('error', (error) => output.destroy(corruptBody(runtime, error))).pipe(output);
  const input = inflater ?? output;
  const onClose = () => message.readableEnded || output.destroy(incompleteBody(runtime));
  output.once('close', () => {
    inflater?.destroy();
    message.off('close', onClose).unpipe(input).resume();
  });
  if (buffered) input.end(buffered);
  else if (message.destroyed) output.destroy(incompleteBody(runtime));
  else message.once('close', onClose).pipe(input);
  return output;
}
