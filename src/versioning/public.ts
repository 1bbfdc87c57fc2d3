export { BaseVersioning } from './base-versioning.js';
export type { VersioningSettings } from './settings.js';
export {
  AcceptHeaderVersioning,
  HostNameVersioning,
  NamespaceVersioning,
  QueryParameterVersioning,
  URLPathVersioning,
  type VersionedReverseOptions,
} from './built-in.js';
