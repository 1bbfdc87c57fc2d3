import { createHash } from 'node:crypto';
import { Logger } from '@nestjs/common';
import { isPromise } from '../core/maybe-promise.js';
import type { Runtime } from '../core/runtime.js';
import type { MaybePromise } from '../core/types.js';
import { ServiceUnavailable } from '../http/exceptions.js';
import { MemoryThrottleStore } from './memory-throttle-store.js';
import type { ThrottleRate } from './rate.js';
import { throttleSettings } from './settings.js';
import type { ThrottleStore } from './throttle-store.js';

const MAX_KEY_LENGTH = 200;

/** An app's throttle store, and what happens while it is down. */
class RequestCounter {
  private readonly logger = new Logger('Throttling');
  private readonly store: ThrottleStore;
  private readonly failOpen: boolean;
  private down = false;

  constructor(runtime: Runtime) {
    const { throttleStore, throttleFailOpen } = throttleSettings.of(runtime);
    this.store = throttleStore ? runtime.policy(throttleStore) : new MemoryThrottleStore();
    this.failOpen = throttleFailOpen;
  }

  /** 0 if the request may pass, or the seconds to wait. */
  count(key: string, rate: ThrottleRate): MaybePromise<number> {
    // A key may hold a client's text, which must not decide how much memory the store takes.
    const bounded = key.length > MAX_KEY_LENGTH ? createHash('sha256').update(key).digest('hex') : key;
    try {
      const wait = this.store.consume(bounded, rate);
      return isPromise(wait) ? wait.then(this.succeeded, this.failed) : this.succeeded(wait);
    } catch (error) {
      return this.failed(error);
    }
  }

  private readonly succeeded = (wait: number): number => {
    if (this.down) this.logger.log('The throttle store is back.');
    this.down = false;
    return wait;
  };

  private readonly failed = (cause: unknown): number => {
    const outcome = this.failOpen ? 'pass uncounted' : 'get 503';
    if (!this.down) this.logger.warn(`The throttle store is down, so requests ${outcome}: ${String(cause)}`);
    this.down = true;
    if (this.failOpen) return 0;
    throw Object.assign(new ServiceUnavailable(), { cause });
  };
}

const makeCounter = (runtime: Runtime) => new RequestCounter(runtime);

export function requestCounterOf(runtime: Runtime): RequestCounter {
  return runtime.shared(makeCounter);
}
