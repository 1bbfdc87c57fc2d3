import { ReadStream } from 'node:fs';
import { types } from 'node:util';
import type { Test } from 'supertest';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { exactIsoString } from '../core/microseconds.js';
import { writeJson } from '../http/renderers/json-writer.js';

/** How a test's data goes into a request's body. `form` is `application/x-www-form-urlencoded`. */
export type RequestFormat = 'json' | 'multipart' | 'form';

/** A file to upload, made in memory. For one on disk, pass `fs.createReadStream(path)`. */
export class SimpleUploadedFile {
  readonly content: Buffer;

  constructor(
    readonly name: string,
    content: string | Uint8Array,
    /** The default follows from the name's extension. */
    readonly contentType?: string,
  ) {
    this.content = Buffer.from(content);
  }
}

type Upload = SimpleUploadedFile | ReadStream;
type Entry = [name: string, value: string | Upload];

function isUpload(value: unknown): value is Upload {
  return value instanceof SimpleUploadedFile || value instanceof ReadStream;
}

/** A `Date` or a `Decimal` is one value, and says so by its `toJSON()`. */
function isNested(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !isUpload(value) && !('toJSON' in value);
}

export function hasUploads(data: unknown): boolean {
  return isUpload(data) || (isNested(data) && Object.values(data).some(hasUploads));
}

function toText(value: unknown): string {
  return types.isDate(value) ? exactIsoString(value) : String(value ?? '');
}

/** Spells nesting as serializers read it from forms: `address.city`, `lines[0]sku`, and a list as a repeated name. */
function entriesOf(name: string, value: unknown): Entry[] {
  if (value === undefined) return [];
  if (!isNested(value)) return [[name, isUpload(value) ? value : toText(value)]];
  if (Array.isArray(value)) {
    const isNumbered = !name || value.some(isNested);
    return value.flatMap((item, index) => entriesOf(isNumbered ? `${name}[${index}]` : name, item));
  }
  const prefix = !name || name.endsWith(']') ? name : `${name}.`;
  return Object.entries(value).flatMap(([key, item]) => entriesOf(prefix + key, item));
}

export function urlEncode(data: object): string {
  return new URLSearchParams(entriesOf('', data) as [string, string][]).toString();
}

function attachParts(test: Test, data: object): void {
  for (const [name, value] of entriesOf('', data)) {
    if (typeof value === 'string') void test.field(name, value);
    else if (value instanceof ReadStream) void test.attach(name, value);
    else void test.attach(name, value.content, { filename: value.name, contentType: value.contentType });
  }
}

/** Puts the data in the request's body. */
export function encodeBody(test: Test, data: unknown, format: RequestFormat): void {
  if (format !== 'multipart' && hasUploads(data)) {
    throw new ImproperlyConfigured(`APIClient: the format '${format}' cannot carry a file. Use 'multipart'.`);
  }
  if (format === 'json') return void test.type('application/json').send(writeJson(data));
  if (format !== 'multipart' && format !== 'form') {
    throw new ImproperlyConfigured(`APIClient: '${String(format)}' is no format. Use 'json', 'multipart' or 'form'.`);
  }
  if (!isNested(data)) {
    throw new ImproperlyConfigured('APIClient: a form is made from an object. For a raw body, give a contentType.');
  }
  if (format === 'multipart') attachParts(test, data);
  else void test.type('application/x-www-form-urlencoded').send(urlEncode(data));
}

/** Sends text or bytes as they are. Other data is written as JSON, under this media type. */
export function rawBody(test: Test, data: unknown, contentType: string): void {
  const isRaw = typeof data === 'string' || types.isUint8Array(data);
  // Without a serializer of its own, superagent would write the bytes of a JSON type as JSON again.
  void test
    .set('Content-Type', contentType)
    .serialize((bytes: string) => bytes)
    .send(Buffer.from(isRaw ? data : writeJson(data)));
}
