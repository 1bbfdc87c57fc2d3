import { StreamableFile } from '@nestjs/common';
import { Readable } from 'node:stream';
import { isPlainObject } from '../../core/plain-object.js';
import { ErrorDetail } from '../../http/error-detail.js';

/** Data that is deeper than this probably contains itself, which the renderer reports. */
const MAX_DEPTH = 200;

const isPlain = (value: object): boolean => Array.isArray(value) || isPlainObject(value);

/** `undefined` if the search has found nothing, and `false` if it has given up. */
function holdsErrors(value: unknown, depth: number): boolean | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (!isPlain(value)) return value instanceof ErrorDetail || undefined;
  if (depth > MAX_DEPTH) return false;
  let found: boolean | undefined;
  if (Array.isArray(value)) for (const item of value) found ??= holdsErrors(item, depth + 1);
  else for (const key in value) found ??= holdsErrors((value as Record<string, unknown>)[key], depth + 1);
  return found;
}

function withPlainErrors(value: unknown): unknown {
  if (value instanceof ErrorDetail) return value.message;
  if (typeof value !== 'object' || value === null || !isPlain(value)) return value;
  if (Array.isArray(value)) return value.map(withPlainErrors);
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, withPlainErrors(member)]));
}

/**
 * A response's data in the forms that Nest and its interceptors know. `ClassSerializerInterceptor` takes any other
 * object apart: it spells out an `ErrorDetail` letter by letter, and calls every function that a stream leads to.
 */
export function interceptedData(data: unknown): unknown {
  if (typeof data !== 'object' || data === null) return data;
  if (Symbol.asyncIterator in data) {
    return new StreamableFile(data instanceof Readable ? data : Readable.from(data as AsyncIterable<unknown>));
  }
  return holdsErrors(data, 0) ? withPlainErrors(data) : data;
}
