// An app with the manual's Drain provider, which DRAIN_FILE holds. A request can wait for a signal to the process.
import { once } from 'node:events';
import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { TypeOrmModule } from '@nestjs/typeorm';
import { APIView, DrfModule, QuerySet } from 'nestjs-drf';
import { entities, Label } from './shop.js';

const { Drain } = await import(process.env.DRAIN_FILE);

@Controller('labels')
class Labels extends APIView {
  async get(request) {
    const until = request.queryParams.get('until');
    if (until) console.log(`Waiting for ${until}`);
    if (until) await once(process, until);
    // The database must still be open.
    return { labels: await QuerySet.of(Label).count() };
  }
}

@Module({
  imports: [
    TypeOrmModule.forRoot({ type: 'better-sqlite3', database: ':memory:', entities, synchronize: true }),
    DrfModule.forRoot(),
  ],
  controllers: [Labels],
  providers: [Drain],
})
class DrainedModule {}

const adapter = process.env.ADAPTER === 'fastify' ? new FastifyAdapter() : new ExpressAdapter();
const app = await NestFactory.create(DrainedModule, adapter, { logger: ['error'] });
app.get(Drain).deadline = Number(process.env.DEADLINE);
await app.enableShutdownHooks().listen(0, '127.0.0.1');
console.log(`The app is at ${await app.getUrl()}`);
