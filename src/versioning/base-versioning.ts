import type { MaybePromise } from '../core/types.js';
import type { DrfRequest, VersioningScheme } from '../http/request.js';
import { type ReverseOptions, reverseUnversioned } from '../http/url-resolver.js';
import type { CheckedPolicy, PolicyView } from '../policy/policy-view.js';
import { versioningSettings } from './settings.js';

/** Extend it to read the API version from somewhere else. Its three properties win over the settings. */
export abstract class BaseVersioning implements CheckedPolicy, VersioningScheme {
  declare defaultVersion?: string;
  declare allowedVersions?: readonly string[];
  declare versionParam?: string;

  /** The value of `request.version`. Throw to refuse it. */
  abstract determineVersion(request: DrfRequest, view: PolicyView): MaybePromise<string | undefined>;

  /** Override it to carry the version into links. */
  reverse(name: string, options: ReverseOptions & { request: DrfRequest }): string {
    return reverseUnversioned(name, options);
  }

  isAllowedVersion(version: string | undefined, request: DrfRequest): boolean {
    const allowed = this.allowedVersions ?? versioningSettings.of(request.runtime).allowedVersions;
    if (!allowed?.length) return true;
    return version !== undefined && (version === this.getDefaultVersion(request) || allowed.includes(version));
  }

  protected getDefaultVersion(request: DrfRequest): string | undefined {
    return this.defaultVersion ?? versioningSettings.of(request.runtime).defaultVersion;
  }

  protected getVersionParam(request: DrfRequest): string {
    return this.versionParam ?? versioningSettings.of(request.runtime).versionParam;
  }

  checkConfiguration?(view: PolicyView): void;
}
