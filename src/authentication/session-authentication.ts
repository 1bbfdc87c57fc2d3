import type { MaybePromise } from '../core/types.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import type { PolicyView } from '../policy/policy-view.js';
import { userFlag } from '../policy/user-flags.js';
import { type AuthenticationResult, BaseAuthentication, type SecurityScheme } from './base-authentication.js';
import { enforceCsrf } from './csrf.js';
import { restoreUser, sessionOf } from './sessions.js';

/** The user of the app's session, signed in by `login()` or by Passport. Writes need a CSRF token. */
export class SessionAuthentication extends BaseAuthentication {
  /** The session's cookie, for OpenAPI. */
  cookieName = 'connect.sid';

  authenticate(request: DrfRequest): MaybePromise<AuthenticationResult> {
    return sessionOf(request) && this.authenticateSession(request);
  }

  /** Override it if the app keeps its user in the session in a way of its own. */
  getUser(request: DrfRequest): MaybePromise<DrfUser | undefined | null> {
    if (sessionOf(request)?.passport?.user === undefined) return restoreUser(request);
    return (request.raw as { user?: DrfUser }).user;
  }

  enforceCsrf(request: DrfRequest): MaybePromise<void> {
    return enforceCsrf(request);
  }

  override getSecurityScheme(_view?: PolicyView): SecurityScheme | undefined {
    return { name: 'cookieAuth', scheme: { type: 'apiKey', in: 'cookie', name: this.cookieName } };
  }

  private async authenticateSession(request: DrfRequest): Promise<AuthenticationResult> {
    const user = await this.getUser(request);
    if (!user || userFlag(user, 'isActive') === false) return undefined;
    await this.enforceCsrf(request);
    return [user, undefined];
  }
}
