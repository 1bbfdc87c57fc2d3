import { createApp } from './app.js';
import { PASSWORD } from './seed.js';

const app = await createApp({
  databaseUrl: process.env.DATABASE_URL,
  redisUrl: process.env.REDIS_URL,
  sessionSecret: process.env.SESSION_SECRET,
  jwtSecret: process.env.JWT_SECRET,
});
await app.enableShutdownHooks().listen(process.env.PORT ?? 3000, process.env.HOST ?? '127.0.0.1');
console.log(`The API is at ${await app.getUrl()}/api/`);
console.log(`Its OpenAPI pages are at ${await app.getUrl()}/docs`);
console.log(`Sign in as admin, alice or bob. The password is ${PASSWORD}.`);
