import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { Readable } from 'node:stream';

export interface UploadedFileOptions {
  name: string;
  /** The bytes, text in UTF-8, or a file on disk. */
  content: Buffer | string | { path: string; size: number };
  contentType?: string;
  charset?: string;
}

const MAX_NAME_LENGTH = 255;

/** The last part of a client's path, without what cannot be printed, and short enough for a file system. */
export function cleanFileName(name: string): string {
  const base = name
    .slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1)
    .replace(/(?! )[\p{C}\p{Z}]/gu, '');
  if (base === '.' || base === '..') return '';
  const characters = [...base];
  if (characters.length <= MAX_NAME_LENGTH) return base;
  const dot = characters.lastIndexOf('.');
  const extension = dot > 0 ? characters.slice(dot, dot + MAX_NAME_LENGTH) : [];
  return [...characters.slice(0, MAX_NAME_LENGTH - extension.length), ...extension].join('');
}

/** A file from a request. A large one lies in a temporary file, which is removed when the request ends. */
export class UploadedFile {
  /** The client's name for the file, without folders. */
  name: string;
  readonly size: number;
  /** The media type that the client claims. */
  readonly contentType: string;
  readonly charset: string | undefined;
  /** Where the content lies, unless it is in memory. */
  readonly temporaryFilePath: string | undefined;
  readonly #content: Buffer | string;

  constructor({ name, content, contentType = 'application/octet-stream', charset }: UploadedFileOptions) {
    const source = typeof content === 'string' ? Buffer.from(content) : content;
    this.name = cleanFileName(name);
    this.size = Buffer.isBuffer(source) ? source.length : source.size;
    this.contentType = contentType;
    this.charset = charset;
    this.temporaryFilePath = Buffer.isBuffer(source) ? undefined : source.path;
    this.#content = Buffer.isBuffer(source) ? source : source.path;
  }

  /** The whole content, in memory. Use `stream()` for a file that may be large. */
  async read(): Promise<Buffer> {
    return typeof this.#content === 'string' ? readFile(this.#content) : this.#content;
  }

  /** The content from its start. Each call gives a new stream. */
  stream(): Readable {
    const content = this.#content;
    return typeof content === 'string' ? createReadStream(content) : Readable.from([content], { objectMode: false });
  }

  toString(): string {
    return this.name;
  }

  toJSON(): string {
    return this.name;
  }
}
