import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { chain } from '../core/maybe-promise.js';
import { isOverridden, markBuiltIn } from '../core/overrides.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import { tenantKey } from '../orm/tenants/request-tenant.js';
import type { PolicyView } from '../policy/policy-view.js';
import { BaseThrottle } from './base-throttle.js';
import { parseRate, type ThrottleRate } from './rate.js';
import { requestCounterOf } from './request-counter.js';
import { throttleSettings } from './settings.js';

/** Allows so many requests for each key in a sliding window. Set `scope` or `rate`, and write `getCacheKey()`. */
export abstract class SimpleRateThrottle extends BaseThrottle {
  /** Its name in the `defaultThrottleRates` setting. */
  declare scope?: string;
  /** Such as `5/min`. It wins over the setting. */
  declare rate?: string;

  private secondsToWait: number | undefined;

  /** Whose requests count together within the scope, or `undefined` to let this one pass uncounted. */
  abstract getCacheKey(request: DrfRequest, view: PolicyView): MaybePromise<string | undefined | null>;

  allowRequest(request: DrfRequest, view: PolicyView): MaybePromise<boolean> {
    const text = this.getRate(view);
    if (text === null) return true;
    const rate = this.parseRate(text);
    return chain(this.getCacheKey(request, view), (key) => {
      if (key == null) return true;
      // Subclasses that inherit a scope and differ in their rate must not spend each other's allowance.
      const scoped = `${this.getScope(view) ?? this.constructor.name}:${text}:${key}`;
      // Each tenant has a user 1 of its own.
      const tenant = tenantKey();
      const whole = tenant === undefined ? scoped : `tenant:${tenant}:${scoped}`;
      return chain(requestCounterOf(view.runtime).count(whole, rate), (wait) => (this.secondsToWait = wait) === 0);
    });
  }

  override wait(): number | undefined {
    return this.secondsToWait;
  }

  getScope(_view: PolicyView): string | undefined {
    return this.scope;
  }

  /** The rate, or `null` for no limit. Override it for a rate that depends on `view.request`. */
  getRate(view: PolicyView): string | null {
    if (this.rate) return this.rate;
    const { name } = this.constructor;
    const scope = this.getScope(view);
    if (!scope) throw new ImproperlyConfigured(`${name} has no rate. Set its scope or its rate.`);
    const rates = throttleSettings.of(view.runtime).defaultThrottleRates;
    if (Object.hasOwn(rates, scope)) return rates[scope] ?? null;
    throw new ImproperlyConfigured(
      `${name} on ${view.constructor.name} has no rate. Add { ${scope}: '100/day' } to the defaultThrottleRates setting.`,
    );
  }

  parseRate(rate: string): ThrottleRate {
    return parseRate(rate);
  }

  override checkConfiguration(view: PolicyView): void {
    requestCounterOf(view.runtime);
    // An override may read the request, and there is none yet.
    if (isOverridden(this, 'getRate')) return;
    const rate = this.getRate(view);
    if (rate !== null) this.parseRate(rate);
  }
}

markBuiltIn(SimpleRateThrottle);
