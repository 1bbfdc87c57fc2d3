// One of the processes in etag-processes.spec.ts. Its argument is TypeORM's options.

import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AllowAny, compose, ConditionalRequestMixin, DrfModule, ModelViewSet } from 'nestjs-drf';
import { entities, Title, TitleSerializer } from './press.js';

@Controller('titles')
class Titles extends compose(ModelViewSet, ConditionalRequestMixin) {
  override queryset = Title;
  override serializerClass = TitleSerializer;
  override permissionClasses = [AllowAny];
}

@Module({
  imports: [TypeOrmModule.forRoot({ ...JSON.parse(process.argv[2]), entities }), DrfModule.forRoot()],
  controllers: [Titles],
})
class ServerModule {}

const app = await NestFactory.create(ServerModule, { logger: ['error'] });
await app.listen(0, '127.0.0.1');
console.log(await app.getUrl());
