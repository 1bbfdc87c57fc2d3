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
  // Two generations give eviction by recency at no cost to a request.
  private recent = new Map<string, History>();
  private older = new Map<string, History>();
  private readonly generationSize: number;

  constructor({ maxKeys = 100_000 }: MemoryThrottleStoreOptions = {}) {
    this.generationSize = Math.max(1, Math.floor(maxKeys / 2));
  }

  /** How many clients it remembers. */
  get size(): number {
    return this.recent.size + this.older.size;
  }

  consume(key: string, { requests, seconds }: ThrottleRate): number {
    const now = this.now();
    const history = this.historyOf(key);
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
    this.recent.clear();
    this.older.clear();
  }

  /** Whole milliseconds on a clock that never goes back. Override it in a test. */
  protected now(): number {
    return Math.floor(performance.now());
  }

  private historyOf(key: string): History {
    let history = this.recent.get(key);
    if (history) return history;
    history = this.older.get(key) ?? { times: [], start: 0 };
    this.older.delete(key);
    if (this.recent.size >= this.generationSize) [this.older, this.recent] = [this.recent, new Map()];
    this.recent.set(key, history);
    return history;
  }
}
