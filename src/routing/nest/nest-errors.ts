import { wrappingBy } from '../../envelopes/wrap.js';
import { DrfResponse } from '../../http/response.js';
import type { Exchange } from './exchange.js';

/**
 * Nest answers and logs the errors that a view has no answer for. Under an envelope, its `{ statusCode, message }` is
 * wrapped like the view's own errors. A body that a filter of the app's has designed stays as it is.
 */
export function wrapNestError({ view, route, nativeResponse }: Exchange, body: unknown, status: number): unknown {
  if (!view || String(Object.keys(body ?? {})) !== 'statusCode,message') return body;
  try {
    const envelope = view.getEnvelope();
    if (!envelope) return body;
    const response = new DrfResponse({ detail: (body as { message: unknown }).message }, { status });
    const context = { ...view.getRendererContext(), response };
    const { data, mediaType } = wrappingBy(envelope)(response.data, 'application/json', context);
    route.platform.setHeaders(nativeResponse, [['Content-Type', mediaType]]);
    return data;
  } catch {
    // The envelope's own fault may be the error that is being answered.
    return body;
  }
}
