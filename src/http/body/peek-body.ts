import type { IncomingMessage } from 'node:http';
import type { Runtime } from '../../core/runtime.js';
import { canonicalCharset } from '../charsets.js';
import { parseMediaType } from '../media-type.js';
import { parseForm } from '../parsers/form-parser.js';
import { parseJsonBody } from '../parsers/json-parser.js';
import { bufferedBody } from './buffer-body.js';
import { decompress } from './content-encoding.js';

/**
 * For the adapters: `req.body` as middleware and guards expect it, from a buffered JSON or form body. It is
 * `undefined` for any other body and for a broken one, whose error the view reports after authentication.
 */
export function peekBody(runtime: Runtime, message: IncomingMessage): unknown {
  const sent = bufferedBody(message);
  if (!sent) return undefined;
  const { value: type, params } = parseMediaType(message.headers['content-type'] ?? '');
  const charset = canonicalCharset(params.get('charset'));
  try {
    if (type === 'application/json' || type.endsWith('+json')) {
      return parseJsonBody(runtime, decompress(runtime, message, sent), charset);
    }
    if (type !== 'application/x-www-form-urlencoded') return undefined;
    const lists = parseForm(runtime, decompress(runtime, message, sent), charset).lists();
    return Object.fromEntries(lists.map(([name, values]) => [name, values.length > 1 ? values : values[0]]));
  } catch {
    return undefined;
  }
}
