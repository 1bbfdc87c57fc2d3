import { Global, Injectable, Module, type OnApplicationShutdown } from '@nestjs/common';
import { Redis } from 'ioredis';
import { MemoryThrottleStore, RedisThrottleStore } from 'nestjs-drf';

/** Where the throttles count: in Redis if `REDIS_URL` is set, and otherwise in memory. */
@Injectable()
export class Cache implements OnApplicationShutdown {
  // While Redis is away, requests get a 503 and the client keeps trying, so its errors need no handling here.
  private readonly redis = process.env.REDIS_URL ? new Redis(process.env.REDIS_URL).on('error', () => {}) : undefined;

  readonly store = this.redis
    ? new RedisThrottleStore(this.redis, { prefix: process.env.REDIS_PREFIX ?? 'twin:' })
    : new MemoryThrottleStore();

  onApplicationShutdown() {
    this.redis?.disconnect();
  }
}

@Global()
@Module({ providers: [Cache], exports: [Cache] })
export class CacheModule {}
