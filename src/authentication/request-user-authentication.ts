import { Logger } from '@nestjs/common';
import type { Runtime } from '../core/runtime.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import { userFlag } from '../policy/user-flags.js';
import { authenticationFailed } from './authorization-header.js';
import { type AuthenticationResult, BaseAuthentication } from './base-authentication.js';
import { authenticationSettings } from './settings.js';
import { UserLookup } from './user-lookup.js';

const claimedUsers = (runtime: Runtime) => new UserLookup(runtime, 'requestUserClaim');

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

/** Stops start-up if `requestUserClaim` is set and users cannot be found. */
export function checkClaimedUsers(runtime: Runtime): void {
  if (authenticationSettings.of(runtime).requestUserClaim !== undefined) runtime.shared(claimedUsers);
}

const newWarning = () => ({ isGiven: false });

/** The client is only told that it has no user. It is no error, since one app may have tokens of several kinds. */
function warnOfMissingClaim(runtime: Runtime, name: string, claims: object): void {
  const warning = runtime.shared(newWarning);
  if (warning.isGiven) return;
  warning.isGiven = true;
  new Logger('DrfModule').warn(
    `requestUserClaim is '${name}', but a guard gave only ${JSON.stringify(Object.keys(claims))}, so the request was refused. Name the claim that holds the user's id.`,
  );
}

/** The row that a guard's claims name. `undefined` if they are to be the user as they are. */
export function claimedUser(request: DrfRequest, claims: object): Promise<DrfUser> | undefined {
  const { requestUserClaim, userModel } = authenticationSettings.of(request.runtime);
  if (requestUserClaim === undefined || (typeof userModel === 'function' && claims instanceof userModel)) return;
  if (!Reflect.has(claims, requestUserClaim)) warnOfMissingClaim(request.runtime, requestUserClaim, claims);
  const users = request.runtime.shared(claimedUsers);
  return users.find(Reflect.get(claims, requestUserClaim)).then((user) => {
    if (!user || userFlag(user, 'isActive') === false) throw authenticationFailed(request, 'User inactive or deleted.');
    return user;
  });
}
