import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Runtime } from '../../core/runtime.js';
import { limitOf } from '../limits.js';

const BUFFERED = Symbol('buffered body');

type BufferedMessage = IncomingMessage & { [BUFFERED]?: Buffer };

/** Whether a request's headers say that a body follows. */
export function announcesBody({ headers, httpVersionMajor, method }: IncomingMessage): boolean {
  const length = headers['content-length'];
  if (length !== undefined) return Number(length) > 0;
  return headers['transfer-encoding'] !== undefined || (httpVersionMajor >= 2 && method !== 'GET' && method !== 'HEAD');
}

/** The bytes as they were sent, if they have been read into memory. */
export function bufferedBody(message: IncomingMessage): Buffer | undefined {
  return (message as BufferedMessage)[BUFFERED];
}

export type ReadOutcome = 'read' | 'too large' | 'broken';

/** Reads a body into memory. One over the limit is left in the stream, whole. */
export function readBody(message: IncomingMessage, limit: number, done: (outcome: ReadOutcome) => void): void {
  if (Number(message.headers['content-length']) > limit) return done('too large');
  if (message.destroyed) return done('broken');
  const chunks: Buffer[] = [];
  let size = 0;
  const finish = (outcome: ReadOutcome) => {
    message.off('data', onData).off('end', onEnd).off('close', onClose);
    done(outcome);
  };
  const onData = (chunk: Buffer) => {
    chunks.push(chunk);
    size += chunk.length;
    if (size <= limit) return;
    message.pause().off('data', onData).unshift(Buffer.concat(chunks));
    finish('too large');
  };
  const onEnd = () => {
    (message as BufferedMessage)[BUFFERED] = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    finish('read');
  };
  const onClose = () => finish('broken');
  message.on('data', onData).on('end', onEnd).on('close', onClose).resume();
}

/**
 * For the adapters: reads a small body before the guards run, and leaves a large or multipart one in its stream.
 * Nothing is parsed, so nothing fails here. `next` is not called if the client hangs up.
 */
export function bufferBody(
  runtime: Runtime,
  message: IncomingMessage,
  response: ServerResponse,
  next: () => void,
): void {
  const isMultipart = /^multipart\//i.test(message.headers['content-type'] ?? '');
  if (!announcesBody(message) || isMultipart || message.readableEnded) return next();
  readBody(message, limitOf(runtime, 'body'), (outcome) => {
    // Node drains only a body that nobody has touched, and the connection is of no use until it is drained.
    if (outcome === 'too large') response.once('close', () => message.resume());
    if (outcome !== 'broken') next();
  });
}
