import type { ThrottleRate } from './rate.js';
import { connectionOf, type RedisClient, type RedisConnection } from './redis-clients.js';
import type { ThrottleStore } from './throttle-store.js';

export interface RedisThrottleStoreOptions {
  /** Put before each key. `drf:` by default. */
  prefix?: string;
  /** The milliseconds to wait for Redis before it counts as down. 1,000 by default. */
  timeout?: number;
}

/** It reads the server's clock, so that the app's machines need not agree on the time. */
const CONSUME = `
local limit, window = tonumber(ARGV[1]), tonumber(ARGV[2])
if limit == 0 then return window end
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local blocking = redis.call('LINDEX', KEYS[1], -limit)
if blocking and blocking + window > now then return blocking + window - now end
redis.call('RPUSH', KEYS[1], string.format('%.0f', now))
redis.call('LTRIM', KEYS[1], -limit, -1)
redis.call('PEXPIRE', KEYS[1], window)
return 0`;

/** Gives a key as Redis gets it, with the client's own key prefix. */
const WHOLE_KEY = 'return KEYS[1]';

/** It declares no key, so that each server of a cluster runs it on those that it holds. */
const CLEAR_SOME = `
local page = redis.call('SCAN', ARGV[2], 'COUNT', 1000)
for _, key in ipairs(page[2]) do
  if string.sub(key, 1, #ARGV[1]) == ARGV[1] then redis.call('UNLINK', key) end
end
return page[1]`;

/** Counts in Redis, for all of an app's processes together. You make, configure and close the client. */
export class RedisThrottleStore implements ThrottleStore {
  private readonly prefix: string;
  private readonly timeout: number;

  constructor(
    private readonly client: RedisClient,
    { prefix = 'drf:', timeout = 1000 }: RedisThrottleStoreOptions = {},
  ) {
    this.prefix = `${prefix}throttle:`;
    this.timeout = timeout;
  }

  async consume(key: string, { requests, seconds }: ThrottleRate): Promise<number> {
    const rate = [`${requests}`, `${Math.ceil(seconds * 1000)}`];
    return Number(await this.run(connectionOf(this.client), CONSUME, this.prefix + key, rate)) / 1000;
  }

  /** Forgets every count under this store's prefix. */
  async clear(): Promise<void> {
    const redis = connectionOf(this.client);
    const prefix = String(await this.run(redis, WHOLE_KEY, this.prefix, []));
    for (const server of await redis.primaries()) {
      let cursor = '0';
      do cursor = String(await this.run(server, CLEAR_SOME, undefined, [prefix, cursor]));
      while (cursor !== '0');
    }
  }

  private run(redis: RedisConnection, script: string, key: string | undefined, args: string[]): Promise<unknown> {
    // A queued command would count a refused request once Redis is back.
    if (redis.isDown()) return Promise.reject(new Error('Redis is not connected.'));
    const reply = redis.evaluate(script, key, args);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`Redis gave no answer in ${this.timeout} ms.`)), this.timeout);
      void reply.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}
