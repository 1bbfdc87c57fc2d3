import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { ExpressPlatform } from './express-platform.js';
import { FastifyPlatform } from './fastify-platform.js';
import type { NestAdapter, Platform } from './platform.js';

export function createPlatform(adapter: NestAdapter): Platform {
  const type = adapter.getType();
  if (type === 'express') return new ExpressPlatform(adapter);
  if (type === 'fastify') return new FastifyPlatform(adapter);
  throw new ImproperlyConfigured(`DrfModule runs on Express and Fastify, and this app's adapter is '${type}'.`);
}
