import { type AuthenticationSettings, authenticationSettings } from '../authentication/settings.js';
import { BrowsableAPIRenderer } from '../browsable/browsable-api-renderer.js';
import { type CoreSettings, coreSettings } from '../core/core-settings.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { type LanguageSettings, languageSettings } from '../core/language-settings.js';
import type { Runtime } from '../core/runtime.js';
import type { SettingsGroup } from '../core/settings.js';
import { meantName } from '../core/spelling.js';
import { type FilterSettings, filterSettings } from '../filters/settings.js';
import { JSONRenderer } from '../http/renderers/json-renderer.js';
import { type HttpSettings, httpSettings } from '../http/settings.js';
import { rowScopeSettings, type RowScopeSettings } from '../orm/scopes/settings.js';
import { type OrmSettings, ormSettings } from '../orm/settings.js';
import { type TenantSettings, tenantSettings } from '../orm/tenants/settings.js';
import { type PaginationSettings, paginationSettings } from '../pagination/settings.js';
import { type PermissionSettings, permissionSettings } from '../permissions/settings.js';
import {
  type ModelSerializerSettings,
  modelSerializerSettings,
  type SerializerSettings,
  serializerSettings,
} from '../serializers/settings.js';
import { type ThrottleSettings, throttleSettings } from '../throttling/settings.js';
import { type VersioningSettings, versioningSettings } from '../versioning/settings.js';
import { type ExpansionSettings, expansionSettings } from '../views/expansion-settings.js';
import { type ViewSettings, viewSettings } from '../views/settings.js';

/** What `DrfModule.forRoot()` takes: DRF's settings in camelCase, and a few more. */
export type DrfSettings = Partial<
  CoreSettings &
    LanguageSettings &
    HttpSettings &
    OrmSettings &
    TenantSettings &
    RowScopeSettings &
    SerializerSettings &
    ModelSerializerSettings &
    AuthenticationSettings &
    PermissionSettings &
    ThrottleSettings &
    VersioningSettings &
    FilterSettings &
    PaginationSettings &
    ExpansionSettings &
    ViewSettings
>;

const GROUPS: readonly SettingsGroup<object>[] = [
  coreSettings,
  languageSettings,
  httpSettings,
  ormSettings,
  tenantSettings,
  rowScopeSettings,
  serializerSettings,
  modelSerializerSettings,
  authenticationSettings,
  permissionSettings,
  throttleSettings,
  versioningSettings,
  filterSettings,
  paginationSettings,
  expansionSettings,
  viewSettings,
];

/** Defaults that name classes from a folder above the one that reads the setting. */
const DEFAULTS_FROM_ABOVE: DrfSettings = { defaultRendererClasses: [JSONRenderer, BrowsableAPIRenderer] };

/** Every setting, with its default. */
export function defaultSettings(): DrfSettings {
  return Object.assign({}, ...GROUPS.map(({ defaults }) => defaults), DEFAULTS_FROM_ABOVE) as DrfSettings;
}

/** The user's settings as the runtime keeps them. A key that is no setting stops start-up. */
export function optionsFrom(settings: DrfSettings = {}): object {
  const known = Object.keys(defaultSettings());
  for (const key of Object.keys(settings)) {
    if (known.includes(key)) continue;
    const meant = meantName(key, known) ?? meantName(`default${key}`, known);
    const fix = meant ? `Write ${meant}.` : `The settings are: ${known.sort().join(', ')}.`;
    throw new ImproperlyConfigured(`DrfModule: there is no setting '${key}'. ${fix}`);
  }
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  return { ...DEFAULTS_FROM_ABOVE, ...Object.fromEntries(given) };
}

/** Each group checks its values when it is first read. */
export function checkSettings(runtime: Runtime): void {
  for (const group of GROUPS) group.of(runtime);
}
