import { createHash } from 'node:crypto';
import { SCRIPT_TEXT, STYLES_TEXT } from './embedded.js';

/** A file of the pages. Every view serves it at its own path, so it needs no route and passes any proxy's rules. */
export interface Asset {
  /** The query to put after a view's path. It changes with the content. */
  readonly query: string;
  readonly headers: [string, string][];
  readonly body: string;
}

const PARAMETER = '?browsable-asset=';

function asset(extension: string, type: string, body: string): Asset {
  const hash = createHash('sha256').update(body).digest('hex').slice(0, 12);
  const headers: Asset['headers'] = [
    ['Content-Type', `${type}; charset=utf-8`],
    // Private, since the app's middleware may add a session's cookie to the answer.
    ['Cache-Control', 'private, max-age=31536000, immutable'],
    ['X-Content-Type-Options', 'nosniff'],
  ];
  return { query: `${PARAMETER}${hash}.${extension}`, headers, body };
}

export const SCRIPT = asset('js', 'text/javascript', SCRIPT_TEXT);
export const STYLES = asset('css', 'text/css', STYLES_TEXT);

/** The asset that a request's URL asks for, if any. */
export function findAsset(url: string): Asset | undefined {
  return url.includes(PARAMETER) ? [SCRIPT, STYLES].find(({ query }) => url.endsWith(query)) : undefined;
}
