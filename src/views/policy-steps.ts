import type { AuthenticationResult, BaseAuthentication } from '../authentication/base-authentication.js';
import { claimedUser, RequestUserAuthentication } from '../authentication/request-user-authentication.js';
import { chain, inTurn } from '../core/maybe-promise.js';
import type { Runtime } from '../core/runtime.js';
import { translatePart } from '../core/translate.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import { withoutRules } from '../orm/connection/row-rules.js';
import { withPrimary } from '../orm/databases.js';
import { loadPaths } from '../orm/shortcuts.js';
import type { BasePermission } from '../permissions/base-permission.js';
import type { BaseThrottle } from '../throttling/base-throttle.js';
import type { APIView } from './api-view.js';
import { stateOf } from './view-state.js';

/** Gives the user that a test has forced on a request. `[undefined]` forces nobody; nothing leaves it to the view. */
export type ForcedUser = (request: DrfRequest) => readonly [user: DrfRequest['user'], auth?: unknown] | undefined;

const forcedUserSlot = (): { force?: ForcedUser } => ({});

/** For `nestjs-drf/testing`. Only code in this process can fill the slot. */
export function setForcedUser(runtime: Runtime, force: ForcedUser | undefined): void {
  runtime.shared(forcedUserSlot).force = force;
}

function signIn(request: DrfRequest, authenticator: BaseAuthentication, result: AuthenticationResult) {
  if (!result?.[0]) return;
  const [given, auth] = result;
  const row = authenticator instanceof RequestUserAuthentication ? claimedUser(request, given) : undefined;
  if (!row) return setUser(request, authenticator, given, auth);
  return row.then((user) => {
    const loaded = setUser(request, authenticator, user, given);
    // The guard's own decorators and interceptors go on reading its claims there.
    (request.raw as { user?: object }).user = given;
    return loaded;
  });
}

function setUser(request: DrfRequest, authenticator: BaseAuthentication, user: DrfUser, auth: unknown) {
  [request.user, request.auth] = [user, auth];
  request.successfulAuthenticator = authenticator;
  if (authenticator.relations?.length) return loadPaths(request.runtime, [user], authenticator.relations);
}

/** Tries the authenticators in order, until one gives a user or throws. */
export function authenticate(view: APIView, request: DrfRequest): MaybePromise<void> {
  const forced = request.runtime.shared(forcedUserSlot).force?.(request);
  if (forced) {
    [request.user, request.auth] = forced;
    request.successfulAuthenticator = forced[0] && forced;
    return;
  }
  const authenticators = view.getAuthenticators();
  const state = stateOf(view);
  if (state) state.authenticators = authenticators;
  // A replica may lack a token that was just issued, or still have one that was revoked.
  return withPrimary(request.runtime, () =>
    withoutRules(() =>
      inTurn(authenticators, (authenticator) => {
        if (request.successfulAuthenticator) return;
        return chain(authenticator.authenticate(request), (result) => signIn(request, authenticator, result));
      }),
    ),
  );
}

/** The view's permissions, made anew. The later steps of the request get the same objects. */
export function renewPermissions(view: APIView): readonly BasePermission[] {
  const permissions = view.getPermissions() as readonly BasePermission[];
  const state = stateOf(view);
  if (state) {
    state.permissions = permissions;
    state.permissionClasses = view.permissionClasses;
  }
  return permissions;
}

export function permissionsOf(view: APIView): readonly BasePermission[] {
  const state = stateOf(view);
  const current = state?.permissionClasses === view.permissionClasses ? state?.permissions : undefined;
  return current ?? renewPermissions(view);
}

/** Loads the relations that the permissions declare, for any number of objects at once. */
export function loadPermissionRelations(view: APIView, objects: readonly object[]): MaybePromise<void> {
  const permissions = permissionsOf(view);
  if (!permissions.some(({ relations }) => relations?.length)) return;
  return loadPaths(
    view.runtime,
    objects,
    permissions.flatMap(({ relations }) => relations ?? []),
  );
}

/** A permission's own message in the client's language. Of a list or an object, the app words the texts itself. */
function messageOf(runtime: Runtime, { message }: BasePermission): BasePermission['message'] {
  return typeof message === 'string' ? translatePart(runtime, message) : message;
}

/** Asks each permission in turn, and refuses the request at the first that says no. */
export function requireAll(
  view: APIView,
  request: DrfRequest,
  permissions: readonly BasePermission[],
  ask: (permission: BasePermission) => MaybePromise<boolean>,
): MaybePromise<void> {
  return inTurn(permissions, (permission) =>
    chain(ask(permission), (granted) => {
      if (!granted) return view.permissionDenied(request, messageOf(request.runtime, permission), permission.code);
    }),
  );
}

/** Every throttle counts the request, and the client is told the longest wait. */
export function throttle(view: APIView, request: DrfRequest): MaybePromise<void> {
  const throttles = view.getThrottles() as readonly BaseThrottle[];
  if (throttles.length === 0) return;
  const waits: (number | undefined)[] = [];
  const asked = inTurn(throttles, (item) =>
    chain(item.allowRequest(request, view), (allowed) => allowed || waits.push(item.wait())),
  );
  return chain(asked, () => {
    const known = waits.filter((wait) => wait != null);
    if (waits.length > 0) return view.throttled(request, known.length > 0 ? Math.max(...known) : undefined);
  });
}
