import type { IncomingMessage } from 'node:http';

const HIDDEN = Symbol('longParameters');

type Message = IncomingMessage & { [HIDDEN]?: { url: string; texts: Map<unknown, string> } };

/**
 * Fastify's router finds no route for a parameter over its `maxParamLength`. A view's URL has been matched by then, so
 * such parameters go through the router as short marks. Other controllers keep the limit.
 */
export class LongParameters {
  private readonly literals = new Set<string>();

  constructor(private readonly limit: number) {}

  /** The fixed segments of a route's path are never hidden. */
  addPath(path: string): void {
    for (const segment of path.split('/')) this.literals.add(encodeURI(segment));
  }

  /** Just before the router reads the URL. Its escapes must be valid. */
  hide(message: Message): void {
    const { url = '' } = message;
    if (url.length <= this.limit || !url.startsWith('/')) return;
    const end = url.includes('?') ? url.indexOf('?') : url.length;
    const texts = new Map<unknown, string>();
    const path = url.slice(0, end).replace(/[^/]+/g, (segment) => {
      if (segment.length <= this.limit || this.literals.has(segment)) return segment;
      const mark = `~${texts.size}~`;
      texts.set(mark, decodeURIComponent(segment));
      return mark;
    });
    if (texts.size === 0) return;
    message[HIDDEN] = { url, texts };
    message.url = path + url.slice(end);
  }

  /** Before any middleware reads the URL or the parameters. */
  restore(message: Message, params: Record<string, unknown> = {}): void {
    const hidden = message[HIDDEN];
    if (!hidden) return;
    message.url = hidden.url;
    for (const [name, value] of Object.entries(params)) params[name] = hidden.texts.get(value) ?? value;
  }
}
