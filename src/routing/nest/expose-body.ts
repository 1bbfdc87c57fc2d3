import type { IncomingMessage } from 'node:http';
import type { Runtime } from '../../core/runtime.js';
import { bufferedBody } from '../../http/body/buffer-body.js';
import { peekBody } from '../../http/body/peek-body.js';

/** Gives middleware and guards the `req.body` and `req.rawBody` that they expect. Only reading it parses the body. */
export function exposeBody(runtime: Runtime, request: object, message: IncomingMessage): void {
  let body = (request as { body?: unknown }).body;
  Object.defineProperty(request, 'body', {
    configurable: true,
    enumerable: true,
    get: () => (body ??= peekBody(runtime, message)),
    set: (value: unknown) => void (body = value),
  });
  if ('rawBody' in request) return;
  let rawBody: unknown;
  Object.defineProperty(request, 'rawBody', {
    configurable: true,
    get: () => rawBody ?? bufferedBody(message),
    set: (value: unknown) => void (rawBody = value),
  });
}
