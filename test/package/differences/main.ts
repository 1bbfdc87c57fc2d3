// An app that meets each difference in src/core/peer-versions.ts.
import { Controller, type MiddlewareConsumer, Module } from '@nestjs/common';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { IsInt, IsOptional, ValidateIf } from 'class-validator';
import { APIView, DrfModule, type DrfRequest, serializerFor } from 'nestjs-drf';
import { setupOpenApi } from 'nestjs-drf/openapi';

class Order {
  @IsOptional() @IsInt() tip?: number;
  @ValidateIf((order: Order) => order.tip === 1) @IsInt() reason?: number;
}

@Controller('orders')
class Orders extends APIView {
  async post(request: DrfRequest) {
    const serializer = new (serializerFor(Order))({ data: request.data });
    await serializer.isValid({ raiseException: true });
    return serializer.validatedData;
  }
}

@Controller('files/<path:name>/raw')
class Files extends APIView {
  get() {
    return this.kwargs;
  }
}

@Controller('sizes/<int:width>px')
class Sizes extends Files {}

/** Fastify's router sees the same path as above. */
@Controller('sizes/<slug:label>')
class NamedSizes extends Files {}

@Controller('twice')
class SecondModule extends APIView {
  get() {
    const imports = [DrfModule.forRoot({ pageSize: 1 }), DrfModule.forRoot({ pageSize: 2 })];
    return Test.createTestingModule({ imports })
      .compile()
      .then(
        () => ({}),
        (error: Error) => ({ error: error.message }),
      );
  }
}

@Module({ imports: [DrfModule.forRoot()], controllers: [Orders, Files, Sizes, NamedSizes, SecondModule] })
class AppModule {
  configure(consumer: MiddlewareConsumer) {
    const mark = (_request: unknown, response: { setHeader(name: string, value: string): void }, next: () => void) => {
      response.setHeader('X-Middleware', 'ran');
      next();
    };
    consumer.apply(mark).forRoutes(Files, Sizes);
  }
}

async function bootstrap() {
  // A testing module gets its adapter late, and the factory's app early. The twin is made by the factory.
  const module = await Test.createTestingModule({ imports: [AppModule] }).compile();
  const adapter = process.env.ADAPTER === 'fastify' ? new FastifyAdapter() : new ExpressAdapter();
  const app = module.createNestApplication(adapter, { logger: ['error'] });
  app.enableCors({ origin: 'https://shop.example' });
  setupOpenApi(app);
  await app.listen(0, '127.0.0.1');
  console.log(await app.getUrl());
}

void bootstrap();
