import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { defineSettings } from '../core/settings.js';

export interface VersioningSettings {
  /** The version of a request that names none. */
  defaultVersion: string | undefined;
  /** The versions that a request may name, beside the default one. By default, any. */
  allowedVersions: readonly string[] | undefined;
  /** The name of the URL argument, query parameter or media type parameter that holds the version. */
  versionParam: string;
}

export const versioningSettings = defineSettings<VersioningSettings>(
  { defaultVersion: undefined, allowedVersions: undefined, versionParam: 'version' },
  ({ allowedVersions = [] }) => {
    if (!Array.isArray(allowedVersions) || allowedVersions.some((version) => typeof version !== 'string')) {
      throw new ImproperlyConfigured("DrfModule: set allowedVersions to a list of strings, like ['v1', 'v2'].");
    }
  },
);
