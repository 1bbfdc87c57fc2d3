import { defineSettings } from '../core/settings.js';
import type { MaybePromise, Policy } from '../core/types.js';
import type { DrfUser } from '../http/request.js';

/** The app's own answer to which named permissions a user has. */
export interface PermissionLookup {
  /** Whether the user has all of them, such as `['library.change_book']`: in general, or for this object. */
  hasPerms(user: DrfUser, perms: readonly string[], object?: object): MaybePromise<boolean>;
}

export interface PermissionSettings {
  /** What `DjangoModelPermissions` and `DjangoObjectPermissions` ask. */
  permissionLookup: Policy<PermissionLookup> | undefined;
}

export const permissionSettings = defineSettings<PermissionSettings>({ permissionLookup: undefined });
