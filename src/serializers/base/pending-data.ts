import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { abandon } from '../support/errors.js';

function refuse(): never {
  throw new ImproperlyConfigured(
    'serializer.data is a promise. Await it before you nest it in a body or spread it: { ...(await serializer.data) }.',
  );
}

/** `JSON.stringify()` calls `toJSON`, and a spread reads the getter. Without these, both would silently give `{}`. */
const TRAPS: PropertyDescriptorMap = {
  toJSON: { value: refuse },
  'await serializer.data': { get: refuse, enumerable: true },
};

/** Makes a forgotten `await` on this promise an error that says so, and never an unhandled rejection. */
export function pendingData<T>(promise: Promise<T>): Promise<T> {
  abandon(promise);
  return Object.defineProperties(promise, TRAPS);
}
