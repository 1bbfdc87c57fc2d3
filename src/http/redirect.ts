import { currentRuntime } from '../core/current-runtime.js';
import { translate } from '../core/translate.js';
import { ParseError } from './exceptions.js';
import { DrfResponse } from './response.js';
import type { ResponseHeadersInit } from './response-headers.js';
import { iriToUri } from './urls.js';

export interface RedirectOptions {
  /** 301 or 308, in place of 302 or 307. */
  permanent?: boolean;
  /** 307 or 308, which tell the client to repeat the method and the body. */
  preserveRequest?: boolean;
  headers?: ResponseHeadersInit;
}

class Redirect extends DrfResponse<undefined> {
  protected override renderBody(): string {
    return '';
  }
}

/** A response that sends the client elsewhere. A scheme other than http, https or ftp is a 400. */
export function redirect(url: string, options: RedirectOptions = {}): DrfResponse<undefined> {
  const location = iriToUri(url);
  const scheme = /^([a-z][a-z\d+.-]*):/i.exec(location)?.[1];
  if (scheme && !/^(https?|ftp)$/i.test(scheme)) {
    throw new ParseError(translate(currentRuntime(), 'Unsafe redirect to URL with protocol "{scheme}".', { scheme }));
  }
  const [temporary, permanent] = options.preserveRequest ? [307, 308] : [302, 301];
  const response = new Redirect(undefined, {
    status: options.permanent ? permanent : temporary,
    headers: options.headers,
  });
  response.headers.set('Location', location);
  return response;
}
