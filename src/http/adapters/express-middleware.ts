import { sourceOf } from '../../core/spelling.js';
import type { NestAdapter } from './platform.js';

type Kind = 'parser' | 'cors';

/** The middleware that would answer in a view's place, by the name that it has when no bundler has changed it. */
const STOCK = new Map<string, { kind: Kind; method: string; args: unknown[] }>([
  ['jsonParser', { kind: 'parser', method: 'useBodyParser', args: ['json'] }],
  ['urlencodedParser', { kind: 'parser', method: 'useBodyParser', args: ['urlencoded'] }],
  ['textParser', { kind: 'parser', method: 'useBodyParser', args: ['text'] }],
  ['rawParser', { kind: 'parser', method: 'useBodyParser', args: ['raw'] }],
  ['corsMiddleware', { kind: 'cors', method: 'enableCors', args: [] }],
]);

/** The method as Nest wrote it. An app's subclass of the adapter may do more in its own. */
function nestMethod(object: object, name: string): (...args: unknown[]) => unknown {
  const parent = Object.getPrototypeOf(object) as object;
  return name in parent ? nestMethod(parent, name) : (Reflect.get(object, name) as () => unknown);
}

/**
 * Gives a function that tells body-parser's and cors's middleware from any other. The name does so for any version of
 * them. Where a bundler has changed the name, the code is still that of the middleware which the adapter would add.
 */
export function middlewareKinds(adapter: NestAdapter): (middleware: { name: string }) => Kind | undefined {
  const byCode = new Map<string, Kind>();
  for (const { kind, method, args } of STOCK.values()) {
    const use = (middleware: unknown) => byCode.set(sourceOf(middleware), kind);
    nestMethod(adapter, method).apply(Object.create(adapter, { use: { value: use } }), args);
  }
  return (middleware) => STOCK.get(middleware.name)?.kind ?? byCode.get(sourceOf(middleware));
}
