import { validateHeaderName, validateHeaderValue } from 'node:http';
import { encodeHeader } from './header-encoding.js';

export type ResponseHeadersInit =
  Readonly<Record<string, string | number | readonly string[] | undefined>> | ResponseHeaders;

/** A response's headers. Case does not matter in names, text beyond Latin-1 is encoded, and a line break throws. */
export class ResponseHeaders implements Iterable<[name: string, value: string | string[]]> {
  private readonly byName = new Map<string, [string, string | string[]]>();

  constructor(headers?: ResponseHeadersInit) {
    if (!headers) return;
    for (const [name, value] of headers instanceof ResponseHeaders ? headers : Object.entries(headers)) {
      if (value !== undefined) this.set(name, value);
    }
  }

  has(name: string): boolean {
    return this.byName.has(name.toLowerCase());
  }

  /** The value. Several are joined by commas. */
  get(name: string): string | undefined {
    const value = this.byName.get(name.toLowerCase())?.[1];
    return Array.isArray(value) ? value.join(', ') : value;
  }

  set(name: string, value: string | number | readonly string[]): this {
    const text = Array.isArray(value)
      ? value.map((line) => encodeHeader(name, String(line)))
      : encodeHeader(name, String(value));
    validateHeaderName(name);
    validateHeaderValue(name, String(text));
    this.byName.set(name.toLowerCase(), [name, text]);
    return this;
  }

  /** Adds a line under a name that may have one already, such as `Set-Cookie`. */
  append(name: string, value: string): this {
    return this.set(name, [this.byName.get(name.toLowerCase())?.[1] ?? [], value].flat());
  }

  delete(name: string): this {
    this.byName.delete(name.toLowerCase());
    return this;
  }

  [Symbol.iterator](): Iterator<[name: string, value: string | string[]]> {
    return this.byName.values();
  }
}
