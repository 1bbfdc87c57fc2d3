import type { IncomingMessage } from 'node:http';
import type { Runtime } from '../../core/runtime.js';
import { canonicalCharset } from '../charsets.js';
import { parseHeaderValue } from '../media-type.js';
import { parseForm } from '../parsers/form-parser.js';
import { parseJsonBody } from '../parsers/json-parser.js';
import type { QueryDict } from '../query-dict.js';
import { bufferedBody } from './buffer-body.js';
import { decompress } from './content-encoding.js';

/** A form as the platforms' own parsers give it: a name that is repeated has a list. */
export function formAsObject(form: QueryDict<unknown>): Record<string, unknown> {
  return Object.fromEntries(form.lists().map(([name, values]) => [name, values.length > 1 ? values : values[0]]));
}

/**
 * For the adapters: `req.body` as middleware and guards expect it, from a buffered JSON or form body. It is
 * `undefined` for any other body and for a broken one, whose error the view reports after authentication.
 */
export function peekBody(runtime: Runtime, message: IncomingMessage): unknown {
  const sent = bufferedBody(message);
  if (!sent) return undefined;
  const { value: type, params } = parseHeaderValue(message.headers['content-type'] ?? '');
  const charset = canonicalCharset(params.get('charset'));
  try {
    if (type === 'application/json' || type.endsWith('+json')) {
      return parseJsonBody(runtime, decompress(runtime, message, sent), charset);
    }
    if (type !== 'application/x-www-form-urlencoded') return undefined;
    return formAsObject(parseForm(runtime, decompress(runtime, message, sent), charset));
  } catch {
    return undefined;
  }
}
