import { Logger } from '@nestjs/common';
import { coreSettings } from './core-settings.js';
import { ImproperlyConfigured } from './improperly-configured.js';
import type { Runtime } from './runtime.js';

const newWarnings = () => new Set<string>();

/**
 * Reports a mistake that an app can run with: a warning, once for each text, or an error under `strictChecks`.
 * The message names the class and the fix.
 */
export function reportMistake(runtime: Runtime, message: string): void {
  if (coreSettings.of(runtime).strictChecks) throw new ImproperlyConfigured(message);
  const warned = runtime.shared(newWarnings);
  if (warned.has(message)) return;
  warned.add(message);
  new Logger('DrfModule').warn(message);
}
