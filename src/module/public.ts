export { DrfModule, type DrfModuleAsyncOptions, type DrfSettingsFactory } from './drf-module.js';
export type { DrfSettings } from './drf-settings.js';
