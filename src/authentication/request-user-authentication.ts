import type { DrfRequest, DrfUser } from '../http/request.js';
import { type AuthenticationResult, BaseAuthentication } from './base-authentication.js';

/** The default: takes the user that a Nest guard, Passport or middleware has put on the platform's request. */
export class RequestUserAuthentication extends BaseAuthentication {
  /** Set it, to `'Bearer'` for example, so that an anonymous request is refused with 401 in place of 403. */
  declare challenge?: string;

  authenticate(request: DrfRequest): AuthenticationResult {
    const own = request.raw as { user?: DrfUser; authInfo?: unknown };
    // Middleware under Fastify sees only Node's request.
    const { user, authInfo } = own.user ? own : (request.message as typeof own);
    return user ? [user, authInfo] : undefined;
  }

  override authenticateHeader(_request: DrfRequest): string | undefined {
    return this.challenge;
  }
}
