import { ImproperlyConfigured } from './improperly-configured.js';

/** Stops start-up if an assumption about another library's internals does not hold for the installed version. */
export function assertInternals(library: string, expected: string, holds: () => unknown): void {
  let cause: unknown;
  try {
    if (holds()) return;
  } catch (error) {
    cause = error;
  }
  const error = new ImproperlyConfigured(
    `nestjs-drf does not work with this version of ${library}. It expects that ${expected}. ` +
      `Install the oldest version that nestjs-drf's peerDependencies allow, or upgrade nestjs-drf.`,
  );
  throw Object.assign(error, { cause });
}
