import { isOverridden, markBuiltIn } from '../core/overrides.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { PolicyView } from '../policy/policy-view.js';
import { SimpleRateThrottle } from './simple-rate-throttle.js';
import { userKey } from './user-key.js';

/** What `getCacheKey()` returns. Without a key, the request is not counted. */
export type ThrottleCacheKey = MaybePromise<string | undefined | null>;

/** Limits anonymous clients, by their address. */
export class AnonRateThrottle extends SimpleRateThrottle {
  override scope = 'anon';

  getCacheKey(request: DrfRequest, _view: PolicyView): ThrottleCacheKey {
    return request.user ? undefined : `ip:${this.getIdent(request)}`;
  }
}

/** Limits each user, and anonymous clients by their address. */
export class UserRateThrottle extends SimpleRateThrottle {
  override scope = 'user';

  getCacheKey(request: DrfRequest, _view: PolicyView): ThrottleCacheKey {
    return request.user ? `user:${userKey(request.runtime, request.user)}` : `ip:${this.getIdent(request)}`;
  }
}

/** Limits each user or address by the view's `throttleScope`. Views with one scope share the count. */
export class ScopedRateThrottle extends UserRateThrottle {
  /** The view's property that names the scope. */
  scopeAttr = 'throttleScope';

  override getScope(view: PolicyView): string | undefined {
    return Reflect.get(view, this.scopeAttr) as string | undefined;
  }

  override allowRequest(request: DrfRequest, view: PolicyView): MaybePromise<boolean> {
    return !this.getScope(view) || super.allowRequest(request, view);
  }

  override checkConfiguration(view: PolicyView): void {
    if (!isOverridden(this, 'getScope') && this.getScope(view)) super.checkConfiguration(view);
  }
}

markBuiltIn(ScopedRateThrottle);
