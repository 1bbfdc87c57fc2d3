export type { FormatSuffixOptions } from './mount.js';
export { APIRootView } from './routers/api-root-view.js';
export { BaseRouter, type RouterRegistration } from './routers/base-router.js';
export { DefaultRouter } from './routers/default-router.js';
export { type RouterOptions, type RouterRoute, SimpleRouter } from './routers/simple-router.js';
export {
  formatSuffixPatterns,
  include,
  type IncludeOptions,
  path,
  type PathOptions,
  type UrlPatterns,
} from './urls.js';
export { AllowedActionsField, type AllowedActionsFieldOptions } from './allowed-actions-field.js';
