import { ImproperlyConfigured } from '../../core/improperly-configured.js';

/** Runs checks, and has a mistake that they find name the view, if it does not already. */
export function blaming(view: object, check: () => void): void {
  try {
    check();
  } catch (error) {
    const { name } = view.constructor;
    if (!(error instanceof ImproperlyConfigured) || error.message.startsWith(name)) throw error;
    throw new ImproperlyConfigured(`${name}: ${error.message}`, { cause: error });
  }
}
