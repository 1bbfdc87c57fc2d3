import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { PolicyView } from '../policy/policy-view.js';
import { userFlag } from '../policy/user-flags.js';
import { BasePermission, SAFE_METHODS } from './base-permission.js';

/** Lets everyone in, and says that this is meant. */
export class AllowAny extends BasePermission {}

/** Lets in any signed-in user. */
export class IsAuthenticated extends BasePermission {
  override hasPermission(request: DrfRequest, _view: PolicyView): MaybePromise<boolean> {
    return Boolean(request.user);
  }
}

/** Lets in users whose `isStaff` is true. */
export class IsAdminUser extends BasePermission {
  override hasPermission(request: DrfRequest, _view: PolicyView): MaybePromise<boolean> {
    return userFlag(request.user, 'isStaff') === true;
  }
}

/** Lets everyone read, and signed-in users write. */
export class IsAuthenticatedOrReadOnly extends BasePermission {
  override hasPermission(request: DrfRequest, _view: PolicyView): MaybePromise<boolean> {
    return Boolean(request.user) || SAFE_METHODS.includes(request.method);
  }
}
