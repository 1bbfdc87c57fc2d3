import type { DrfResponse } from '../http/response.js';
import { HOLDER_COOKIE, SCRIPT_HEADER, STATUS_HEADER } from './protocol.js';
import type { PageContext } from './page-context.js';

/**
 * The Content-Security-Policy for an app that sets none. It restricts only code, since an app's stylesheet may need
 * fonts and images.
 */
const POLICY = "script-src 'self'; object-src 'none'; base-uri 'none'; frame-ancestors 'self'";

/** These describe the data's own rendering, and would be wrong for the page. */
const OF_THE_BODY = ['Content-Disposition', 'Content-Length', 'Content-Encoding', 'Content-Type'];

/** A page holds the user's name, forms and CSRF token, whatever the view says about caching its data. */
export function keepPrivate(response: DrfResponse): void {
  response.headers.set('Cache-Control', 'private, no-store');
  for (const name of OF_THE_BODY) response.headers.delete(name);
  response.contentType = undefined;
}

/** Turns the view's response into a page's. Call it last: the page shows the status and headers as they were. */
export function dressAsPage(pageContext: PageContext, awaitsWrite = false): void {
  const { request, response, status } = pageContext;
  const fromScript = request.headers[SCRIPT_HEADER.toLowerCase()] !== undefined;
  keepPrivate(response);
  response.headers.set(STATUS_HEADER, status);
  if (!pageContext.header('Content-Security-Policy')) response.headers.set('Content-Security-Policy', POLICY);
  // A 204 cannot carry a page. A form that comes back with its errors is no failed load, which a browser would log.
  if (status === 204 || status === 205 || (status === 400 && fromScript)) response.statusCode = 200;
  // Nor is an action's form that a browser has opened.
  if (awaitsWrite && (fromScript || request.headers['sec-fetch-dest'] === 'document')) response.statusCode = 200;
  // The browser would put its own password prompt over a page that is about to send the credentials it holds.
  if (fromScript || request.cookies[HOLDER_COOKIE]) response.headers.delete('WWW-Authenticate');
}
