import { ImproperlyConfigured } from '../core/improperly-configured.js';

/**
 * Throws unless an object of another library has the members that nestjs-drf patches or reads. `expected` gives the
 * `typeof` of each, and `owner` is the object's name in the message.
 */
export function requireMembers(
  library: string,
  owner: string,
  object: unknown,
  expected: Record<string, 'function' | 'object' | 'number' | 'string' | 'boolean'>,
  alternative?: string,
): void {
  for (const [name, type] of Object.entries(expected)) {
    if (typeof (object as Record<string, unknown> | undefined)?.[name] === type) continue;
    throw unsupportedVersion(library, `${owner}.${name} to be of type ${type}`, alternative);
  }
}

export function unsupportedVersion(library: string, expectation: string, alternative?: string): ImproperlyConfigured {
  return new ImproperlyConfigured(
    `This version of ${library} does not work with nestjs-drf, which expects ${expectation}. Update nestjs-drf, or ` +
      `go back to the version of ${library} that you had${alternative ? `, or ${alternative}` : ''}.`,
  );
}
