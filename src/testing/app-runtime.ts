import type { INestApplicationContext } from '@nestjs/common';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { Runtime } from '../core/runtime.js';

/** The runtime of the app under test. */
export function runtimeOfApp(app: INestApplicationContext, caller: string): Runtime {
  if (typeof app?.get !== 'function' || typeof app.init !== 'function') {
    throw new ImproperlyConfigured(`${caller} takes the Nest app itself, rather than its server or its address.`);
  }
  return app.get(Runtime, { strict: false });
}
