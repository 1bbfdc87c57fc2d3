import { setupOpenApi } from 'nestjs-drf/openapi';
import { createTwin } from './app.js';

const app = await createTwin({ adapter: process.env.ADAPTER, logger: ['warn', 'error'] });
setupOpenApi(app, { config: { info: { title: 'Library', version: '1' } } });
await app.enableShutdownHooks().listen(process.env.PORT ?? 3000, '127.0.0.1');
console.log(`The twin is at ${await app.getUrl()}`);
