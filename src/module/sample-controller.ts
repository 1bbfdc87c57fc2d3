import type { Runtime } from '../core/runtime.js';
import type { Class } from '../core/types.js';
import type { APIView } from '../views/api-view.js';

/** Takes the place of a request-scoped provider: whatever is read from it or called on it gives itself. */
const INERT: unknown = new Proxy(function () {}, {
  get: (_target, key) => (key === 'then' ? undefined : key === Symbol.toPrimitive ? () => '' : INERT),
  apply: () => INERT,
});

/**
 * Nest makes a request-scoped controller only for a request, but its routes depend on its properties. This makes one
 * with the real singletons. It is `undefined` if the constructor cannot do without a request.
 */
export function createSampleController(runtime: Runtime, type: Class<APIView>): APIView | undefined {
  const find = (token: unknown, neededBy: string): unknown => {
    try {
      return runtime.provider(token, neededBy) ?? INERT;
    } catch {
      return INERT;
    }
  };
  try {
    return runtime.within({ find }).create(type);
  } catch {
    return undefined;
  }
}

/** Whether a sample controller's property came from a provider that does not exist yet. */
export function isInert(value: unknown): boolean {
  return value === INERT;
}
