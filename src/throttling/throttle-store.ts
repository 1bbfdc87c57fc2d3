import type { MaybePromise } from '../core/types.js';
import type { ThrottleRate } from './rate.js';

/** Where throttles keep the times of recent requests. */
export interface ThrottleStore {
  /**
   * In one atomic step: if the key's window has room, records a request and gives 0. Otherwise records nothing, and
   * gives the seconds until there is room. Throws if the store cannot be reached.
   */
  consume(key: string, rate: ThrottleRate): MaybePromise<number>;
}
