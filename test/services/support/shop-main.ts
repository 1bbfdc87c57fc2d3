// The shop as a process of its own. TYPEORM holds the data source's options as JSON.
import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Redis } from 'ioredis';
import { AnonRateThrottle, APIView, DrfModule, RedisThrottleStore } from 'nestjs-drf';
import { controllers, entities } from './shop.js';

const { TYPEORM, REDIS_URL, THROTTLE_PREFIX: prefix } = process.env;

@Controller('scarce')
class Scarce extends APIView {
  throttleClasses = [AnonRateThrottle];

  get() {
    return 'yours';
  }
}

const redis = prefix ? new Redis(REDIS_URL) : undefined;
await redis?.ping();

@Module({
  imports: [
    TypeOrmModule.forRoot({ ...JSON.parse(TYPEORM), entities, retryAttempts: 0 }),
    DrfModule.forRoot({
      defaultThrottleRates: { anon: '5/hour' },
      throttleStore: redis && new RedisThrottleStore(redis, { prefix, timeout: 30_000 }),
    }),
  ],
  controllers: [...controllers, Scarce],
})
class ShopModule {}

const app = await NestFactory.create(ShopModule, { logger: ['warn', 'error'] });
await app.listen(0, '127.0.0.1');
console.log(`The shop is at ${await app.getUrl()}`);
