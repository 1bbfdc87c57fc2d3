import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { CheckedPolicy, PolicyView } from '../policy/policy-view.js';

/** Extend it to refuse requests by a rule of your own. For a rate, extend `SimpleRateThrottle`. */
export abstract class BaseThrottle implements CheckedPolicy {
  /** `false` gives a 429. What it sets on `this` lasts for this request, so `wait()` can read it. */
  abstract allowRequest(request: DrfRequest, view: PolicyView): MaybePromise<boolean>;

  /** After a refusal: the seconds until the client should try again. */
  wait(): number | undefined {
    return undefined;
  }

  /** What tells anonymous clients apart: their address. */
  getIdent(request: DrfRequest): string {
    return request.ip;
  }

  checkConfiguration?(view: PolicyView): void;
}
