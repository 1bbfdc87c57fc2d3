export type { CoreSettings, MessageCatalogue } from './core-settings.js';
export { ImproperlyConfigured } from './improperly-configured.js';
export type { MaybePromise, Policy } from './types.js';
