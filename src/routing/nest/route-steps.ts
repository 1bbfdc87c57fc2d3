import { type CanActivate, StreamableFile } from '@nestjs/common';
import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { chain } from '../../core/maybe-promise.js';
import type { Platform } from '../../http/adapters/platform.js';
import { openStream, tieToResponse } from '../../http/adapters/streams.js';
import { languageHeaders } from '../../http/language.js';
import type { RenderedBody } from '../../http/renderers/base-renderer.js';
import { DrfResponse, isStreamed } from '../../http/response.js';
import type { APIView } from '../../views/api-view.js';
import { privacyHeaders } from '../../views/private-answers.js';
import { admit, answer, answerError, finalize } from '../../views/request-cycle.js';
import { keepScopesIn } from '../../views/scoped-request.js';
import type { ViewBinding } from '../../views/view-binding.js';
import { STATE } from '../../views/view-state.js';
import { type Exchange, exchangeOf } from './exchange.js';
import { exposeParsedBody } from './expose-body.js';
import { interceptedData } from './intercepted-data.js';

/**
 * Whether a view had a response for each error. It is kept by error, because Nest chooses a filter by the error alone.
 */
export const verdicts = new WeakMap<object, boolean>();

function createView(exchange: Exchange, binding: ViewBinding): APIView {
  const { request, kwargs } = exchange;
  const view = binding.createView(request, kwargs);
  request.view = view;
  return (exchange.view = view);
}

export async function viewOf(exchange: Exchange): Promise<APIView> {
  return exchange.view ?? createView(exchange, await exchange.route.bindingFor(exchange.nativeRequest));
}

/** Lets the view decide on an error, and throws it on: interceptors see it as an error, and no cache keeps it. */
async function fail(exchange: Exchange, view: APIView, thrown: unknown): Promise<never> {
  let error = thrown;
  const response = await answerError(view, thrown).catch((declined: unknown) => void (error = declined));
  if (response && Object(error) !== error) error = new Error(String(error));
  if (Object(error) === error) verdicts.set(error as object, response !== undefined);
  exchange.failure = { error, response };
  throw error;
}

/** The route's last guard. Were `initial()` in the handler, an interceptor could answer before it had run. */
export function createInitialGuard(readsBody: boolean): CanActivate {
  return {
    async canActivate(context) {
      const exchange = exchangeOf(context.getArgByIndex<object>(0));
      if (!exchange) return false;
      const view = await viewOf(exchange);
      try {
        await admit(view);
        if (readsBody) exposeParsedBody(view.request);
        return true;
      } catch (error) {
        return fail(exchange, view, error);
      }
    },
  };
}

/** The body of each generated handler. */
export async function runHandler(nativeRequest: object, args?: (view: APIView) => unknown[]): Promise<unknown> {
  const exchange = exchangeOf(nativeRequest) as Exchange;
  const view = exchange.view as APIView;
  const target = exchange.route.platform.responseOf(exchange.nativeResponse);
  if (args) view[STATE].args = args(view);
  try {
    const answered = await answer(view);
    if (isStreamed(answered.data)) {
      keepScopesIn(view, answered.data);
      tieToResponse(answered.data, target);
    }
    // `@HttpCode()`, `@Res()` and interceptors set and read the status on the platform's response.
    if (answered.statusCode === 200) answered.statusCode = target.statusCode;
    const response = (exchange.response = await finalize(view, answered));
    if (!target.headersSent) target.statusCode = response.statusCode;
    exchange.intercepted = interceptedData(response.data);
    // The data may itself be a promise.
    return await exchange.intercepted;
  } catch (error) {
    return fail(exchange, view, error);
  }
}

function hasNoBody(status: number): boolean {
  return status === 204 || status === 304 || status < 200;
}

function write(platform: Platform, exchange: Exchange, response: DrfResponse, body: RenderedBody | undefined): unknown {
  const { nativeResponse, view } = exchange;
  if (view && view.rendererClasses.length > 1) platform.setHeaders(nativeResponse, VARY_ACCEPT);
  const language = languageHeaders(exchange.message);
  if (language) platform.setHeaders(nativeResponse, language);
  platform.setHeaders(nativeResponse, response.headers);
  if (view) {
    // Express's response and Fastify's reply both have this method.
    const ownControl = (nativeResponse as Pick<ServerResponse, 'getHeader'>).getHeader('Cache-Control');
    platform.setHeaders(nativeResponse, privacyHeaders(view, response, ownControl));
  }
  const sent = platform.send(nativeResponse, response.statusCode, body);
  // Nest 12 holds a request in a WeakMap until a full collection, and the rendered body need not stay with it.
  exchange.response = exchange.intercepted = undefined;
  return sent;
}

const VARY_ACCEPT = [['Vary', 'Accept']] as const;

/** Renders the response and sends it. An error up to the first byte can still be answered. */
export function send(exchange: Exchange, response: DrfResponse): unknown {
  const { platform } = exchange.route;
  return chain(response.render(), (body) => {
    const isEmpty = hasNoBody(response.statusCode);
    if (isEmpty) response.headers.delete('Content-Type');
    if (!(body instanceof Readable)) return write(platform, exchange, response, isEmpty ? undefined : body);
    const target = platform.responseOf(exchange.nativeResponse);
    keepScopesIn(exchange.view, body);
    return openStream(body, target).then(() => {
      if (target.destroyed) return;
      if (!isEmpty && exchange.message.method !== 'HEAD') return write(platform, exchange, response, body);
      body.destroy();
      return write(platform, exchange, response, isEmpty ? undefined : Readable.from([]));
    });
  });
}

/**
 * Sends what came out of the interceptors. One of them may have answered in the handler's place. It stays synchronous
 * where it can, because an app's own filter may call the adapter's `reply()` without awaiting it.
 */
export function reply(exchange: Exchange, view: APIView, result: unknown): unknown {
  const { response } = exchange;
  const status = exchange.route.platform.responseOf(exchange.nativeResponse).statusCode;
  if (response && (result === response || !(result instanceof DrfResponse))) {
    const isUntouchedStream = result === exchange.intercepted && result instanceof StreamableFile;
    if (result !== response && !isUntouchedStream) response.data = result;
    response.statusCode = status;
    return send(exchange, response);
  }
  const replacement = result instanceof DrfResponse ? result : new DrfResponse(result, { status });
  return chain(finalize(view, replacement), (final) => send(exchange, final));
}
