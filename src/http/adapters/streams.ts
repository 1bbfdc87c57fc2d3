import { Logger, StreamableFile } from '@nestjs/common';
import type { ServerResponse } from 'node:http';
import { pipeline, type Readable } from 'node:stream';

const logger = new Logger('DrfModule');

/** Calls back when the response is over, sent or abandoned: at once if it already is. */
export function onceClosed(response: ServerResponse, callback: () => void): void {
  if (response.destroyed || response.closed) callback();
  else response.once('close', callback);
}

/** Destroys the stream when the response closes, so that a client that hangs up frees what the stream holds. */
export function tieToResponse(source: Readable | StreamableFile, response: ServerResponse): void {
  const stream = source instanceof StreamableFile ? source.getStream() : source;
  // An error that nothing listens to would end the process.
  stream.on('error', () => {});
  onceClosed(response, () => stream.destroy());
}

/** Waits until the stream has data or has ended, and rejects if it fails first, while an error can still be answered. */
export function openStream(stream: Readable, response: ServerResponse): Promise<void> {
  return new Promise((resolve, reject) => {
    if (stream.errored) return reject(stream.errored);
    stream.once('error', reject).once('readable', resolve).once('end', resolve).once('close', resolve);
    tieToResponse(stream, response);
    if (stream.destroyed || stream.readableEnded) resolve();
  });
}

/** A failure midway drops the connection, so that the client cannot take half a body for the whole. */
export function pipeToResponse(stream: Readable, response: ServerResponse): void {
  pipeline(stream, response, (error) => {
    if (error && error.code !== 'ERR_STREAM_PREMATURE_CLOSE') logger.error(error);
  });
}
