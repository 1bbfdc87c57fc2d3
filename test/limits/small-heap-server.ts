// The process of small-heap.spec.ts. Its argument is TypeORM's options.

import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AllowAny, DrfModule } from 'nestjs-drf';
import { DataSource } from 'typeorm';
import { controllers, entities, seed } from './board.js';

@Module({
  imports: [
    TypeOrmModule.forRoot({ ...JSON.parse(process.argv[2]), entities, synchronize: true }),
    DrfModule.forRoot({ defaultPermissionClasses: [AllowAny] }),
  ],
  controllers,
})
class ServerModule {}

const app = await NestFactory.create(ServerModule, { logger: ['error'] });
await seed(app.get(DataSource), 3000, 5);
await app.listen(0, '127.0.0.1');
console.log(await app.getUrl());
