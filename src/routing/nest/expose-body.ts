import { bufferedBody } from '../../http/body/buffer-body.js';
import { formAsObject, peekBody } from '../../http/body/peek-body.js';
import { QueryDict } from '../../http/query-dict.js';
import type { DrfRequest } from '../../http/request.js';
import { type Exchange, exchangeOf } from './exchange.js';

/** The accessors are shared by all requests: functions made for each would make the request object slow to read. */
function lazy(key: 'body' | 'rawBody', read: (exchange: Exchange) => unknown): PropertyDescriptor {
  const keep = (request: object, value: unknown) =>
    Object.defineProperty(request, key, { value, writable: true, configurable: true, enumerable: true });
  return {
    configurable: true,
    enumerable: key === 'body',
    get(this: object) {
      const exchange = exchangeOf(this);
      const value = exchange && read(exchange);
      if (value !== undefined) keep(this, value);
      return value;
    },
    // Fastify assigns `undefined` after its own parser has run.
    set(this: object, value: unknown) {
      if (value !== undefined) keep(this, value);
    },
  };
}

const BODY = lazy('body', ({ runtime, message }) => peekBody(runtime, message));
const RAW_BODY = lazy('rawBody', ({ message }) => bufferedBody(message));

/** Gives middleware and guards the `req.body` and `req.rawBody` that they expect. Only reading it parses the body. */
export function exposeBody(request: { body?: unknown; rawBody?: unknown }, withRawBody: boolean): void {
  if (request.body === undefined) Object.defineProperty(request, 'body', BODY);
  if (withRawBody && request.rawBody === undefined) Object.defineProperty(request, 'rawBody', RAW_BODY);
}

/** For a handler with `@Body()`: throws for a broken body, and fills in one that only the view's parsers can read. */
export function exposeParsedBody({ data, raw }: DrfRequest): void {
  (raw as { body?: unknown }).body ??= data instanceof QueryDict ? formAsObject(data) : data;
}
