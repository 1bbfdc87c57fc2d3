import type { BaseAuthentication, SecurityScheme } from '../authentication/base-authentication.js';
import type { APIView } from '../views/api-view.js';
import type { Components } from './schemas/components.js';
import type { OperationObject } from './types.js';

/** An authenticator that only takes a guard's user shows its kind of credentials by its challenge. */
function schemeOf(authenticator: BaseAuthentication, view: APIView): SecurityScheme | undefined {
  const own = authenticator.getSecurityScheme(view);
  if (own || !/^Bearer\b/i.test(authenticator.authenticateHeader(view.request) ?? '')) return own;
  return { name: 'bearerAuth', scheme: { type: 'http', scheme: 'bearer' } };
}

/**
 * Lists the credentials that a sample view accepts. An anonymous user needs none. With `undefined`, the document's own
 * `security` applies.
 */
export function securityOf(view: APIView, components: Components): OperationObject['security'] {
  const schemes = view.getAuthenticators().flatMap((authenticator) => schemeOf(authenticator, view) ?? []);
  if (schemes.length === 0) return undefined;
  const ways = schemes.map((scheme) => ({ [components.addSecurityScheme(scheme)]: [] }));
  return view.request.user ? ways : [...ways, {}];
}
