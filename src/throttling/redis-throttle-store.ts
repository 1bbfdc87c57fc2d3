import type { ThrottleRate } from './rate.js';
import type { ThrottleStore } from './throttle-store.js';

/** A client of the `ioredis` package, or of the `redis` package. */
export type RedisClient =
  | { call(command: string, ...args: string[]): Promise<unknown>; readonly status?: string }
  | { sendCommand(args: string[]): Promise<unknown>; readonly isReady?: boolean };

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

/** The prefix goes in as a key, so that a client's own key prefix is added to it. */
const CLEAR_SOME = `
local page = redis.call('SCAN', ARGV[1], 'COUNT', 1000)
for _, key in ipairs(page[2]) do
  if string.sub(key, 1, #KEYS[1]) == KEYS[1] then redis.call('UNLINK', key) end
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
    return Number(await this.run(CONSUME, this.prefix + key, `${requests}`, `${Math.ceil(seconds * 1000)}`)) / 1000;
  }

  /** Forgets every count under this store's prefix. */
  async clear(): Promise<void> {
    let cursor = '0';
    do cursor = String(await this.run(CLEAR_SOME, this.prefix, cursor));
    while (cursor !== '0');
  }

  private run(script: string, key: string, ...args: string[]): Promise<unknown> {
    const { client } = this;
    // A client that is reconnecting would queue the command, and count a refused request once Redis is back.
    if ('call' in client ? client.status === 'reconnecting' : client.isReady === false) {
      return Promise.reject(new Error('Redis is not connected.'));
    }
    const rest = [script, '1', key, ...args];
    const reply = 'call' in client ? client.call('eval', ...rest) : client.sendCommand(['EVAL', ...rest]);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`Redis gave no answer in ${this.timeout} ms.`)), this.timeout);
      void reply.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}
