import type { LRUCache } from 'lru-cache';
import { growingCache } from '../core/growing-cache.js';
import type { ThrottleRate } from './rate.js';
import type { ThrottleStore } from './throttle-store.js';

export interface MemoryThrottleStoreOptions {
  /** The most clients to remember, 100,000 by default. Those not seen for longest are forgotten first. */
  maxKeys?: number;
}

/** The times of a key's requests, oldest first. Those before `start` have left the window. */
interface History {
  times: number[];
  start: number;
}

/** Counts in this process. With several processes each counts alone, so use `RedisThrottleStore` there. */
export class MemoryThrottleStore implements ThrottleStore {
  private readonly histories: LRUCache<string, History>;

  constructor({ maxKeys = 100_000 }: MemoryThrottleStoreOptions = {}) {
    this.histories = growingCache(Math.min(Math.max(1, Math.floor(maxKeys)), Number.MAX_SAFE_INTEGER));
  }

  /** How many clients it remembers. */
  get size(): number {
    return this.histories.size;
  }

  consume(key: string, { requests, seconds }: ThrottleRate): number {
    const now = this.now();
    let history = this.histories.get(key);
    if (!history) this.histories.set(key, (history = { times: [], start: 0 }));
    const { times } = history;
    const windowStart = now - seconds * 1000;
    while ((times[history.start] ?? Infinity) <= windowStart) history.start++;
    if (times.length - history.start >= requests) return ((times[times.length - requests] ?? now) - windowStart) / 1000;
    if (history.start * 2 > times.length) {
      times.splice(0, history.start);
      history.start = 0;
    }
    times.push(now);
    return 0;
  }

  /** Forgets every count. */
  clear(): void {
    this.histories.clear();
  }

  /** Whole milliseconds on a clock that never goes back. Override it in a test. */
  protected now(): number {
    return Math.floor(performance.now());
  }
}
