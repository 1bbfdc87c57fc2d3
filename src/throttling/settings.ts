import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { defineSettings } from '../core/settings.js';
import type { Policy } from '../core/types.js';
import type { ThrottleStore } from './throttle-store.js';

export interface ThrottleSettings {
  /** The rate of each scope, as in `{ anon: '100/day', user: '5/min' }`. `null` is no limit. */
  defaultThrottleRates: Readonly<Record<string, string | null>>;
  /** Where requests are counted. By default in this process's memory. */
  throttleStore: Policy<ThrottleStore> | undefined;
  /** Whether requests pass uncounted while the store is down, rather than get a 503. */
  throttleFailOpen: boolean;
}

export const throttleSettings = defineSettings<ThrottleSettings>(
  { defaultThrottleRates: {}, throttleStore: undefined, throttleFailOpen: false },
  ({ throttleStore: store }) => {
    if (store !== undefined && typeof store !== 'function' && typeof store?.consume !== 'function') {
      throw new ImproperlyConfigured(
        'DrfModule: set throttleStore to a store, such as new RedisThrottleStore(client).',
      );
    }
  },
);
