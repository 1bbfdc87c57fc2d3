export type { CoreSettings, MessageCatalogue } from './core-settings.js';
export { ImproperlyConfigured } from './improperly-configured.js';
export type { MaybePromise, Policy } from './types.js';
export { getLanguage, withLanguage } from './active-language.js';
export type { LanguageSettings } from './language-settings.js';
export type { PluralTranslation, Translations } from './locale/types.js';
export { gettext } from './translate.js';
