import type { DrfUser } from '../http/request.js';
import { sampleRequest } from '../routing/sample-request.js';
import type { BaseVersioning } from '../versioning/base-versioning.js';
import { versioningSettings } from '../versioning/settings.js';
import type { APIView } from '../views/api-view.js';
import type { Kwargs } from '../views/view-definition.js';
import type { Target } from './types.js';

function userWith(isStaff: boolean): DrfUser {
  const flags = {
    isActive: true,
    isStaff,
    isSuperuser: isStaff,
    is_active: true,
    is_staff: isStaff,
    is_superuser: isStaff,
  };
  return Object.freeze({ id: 0, username: '', ...flags }) as unknown as DrfUser;
}

/** The users for whom views are described, unless the app names its own. */
export const USUAL_USERS: readonly DrfUser[] = [userWith(false), userWith(true)];

/** The parts of a request that a view's hooks may depend on. */
export interface Circumstances {
  readonly user: DrfUser | undefined;
  readonly version?: string;
  readonly kwargs?: Kwargs;
}

/**
 * Makes a sample view, whose made-up request has this verb, user and version, and no query, header or body. `initial()`
 * has not run.
 */
export function createSampleView({ route, method }: Target, { user, version, kwargs = {} }: Circumstances): APIView {
  const request = sampleRequest(route, method, kwargs);
  const view = route.binding.createView(request, kwargs);
  request.view = view;
  request.user = user;
  request.version = version;
  const [renderer] = view.rendererClasses;
  request.acceptedRenderer = renderer && route.runtime.policy(renderer);
  request.acceptedMediaType = request.acceptedRenderer?.mediaType;
  return view;
}

/** How a view reads its version. */
export interface Versioning {
  readonly scheme: BaseVersioning;
  readonly parameter: string;
  readonly defaultVersion: string | undefined;
  /** Empty if any is allowed. */
  readonly allowed: readonly string[];
}

export function versioningOf({ versioningClass, runtime }: APIView): Versioning | undefined {
  if (!versioningClass) return undefined;
  const scheme = runtime.policy(versioningClass);
  const settings = versioningSettings.of(runtime);
  const defaultVersion = scheme.defaultVersion ?? settings.defaultVersion;
  const listed = scheme.allowedVersions ?? settings.allowedVersions ?? [];
  const allowed = listed.length > 0 && defaultVersion ? [...new Set([defaultVersion, ...listed])] : listed;
  return { scheme, parameter: scheme.versionParam ?? settings.versionParam, defaultVersion, allowed };
}
