import type { SimpleJwtSettings } from '../authentication/jwt-settings.js';
import { authenticationSettings } from '../authentication/settings.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import { meantName } from '../core/spelling.js';

const WITH_DEFAULTS = {
  algorithm: 'HS256',
  accessTokenLifetime: 5 * 60,
  refreshTokenLifetime: 24 * 3600,
  rotateRefreshTokens: false,
  blacklistAfterRotation: false,
  updateLastLogin: false,
  leeway: 0,
  authHeaderTypes: ['Bearer'],
  authHeaderName: 'Authorization',
  userIdClaim: 'user_id',
  tokenTypeClaim: 'token_type',
  jtiClaim: 'jti',
  tenantClaim: 'tenant_key',
  checkRevokeToken: false,
  revokeTokenClaim: 'hash_password',
  checkUserIsActive: true,
  authCookie: 'access_token',
  refreshCookie: 'refresh_token',
} satisfies SimpleJwtSettings;

const WITHOUT_DEFAULTS: readonly (keyof SimpleJwtSettings)[] = [
  'signingKey',
  'verifyingKey',
  'jwkUrl',
  'audience',
  'issuer',
  'userIdField',
  'userAuthenticationRule',
  'onLoginSuccess',
  'onLoginFailed',
  'cookieOptions',
];

type Settings = SimpleJwtSettings & Required<Pick<SimpleJwtSettings, keyof typeof WITH_DEFAULTS>>;

export function misconfigured(advice: string, cause?: unknown): ImproperlyConfigured {
  return new ImproperlyConfigured(`DrfModule: in simpleJwt, ${advice}`, { cause });
}

function check(settings: Settings): void {
  const known = [...Object.keys(WITH_DEFAULTS), ...WITHOUT_DEFAULTS];
  for (const name of Object.keys(settings).filter((key) => !known.includes(key))) {
    const meant = meantName(name, known);
    throw misconfigured(`there is no '${name}'. ${meant ? `Write ${meant}.` : `It takes: ${known.join(', ')}.`}`);
  }
  for (const name of ['accessTokenLifetime', 'refreshTokenLifetime', 'leeway'] as const) {
    const isInRange = Number.isInteger(settings[name]) && settings[name] >= (name === 'leeway' ? 0 : 1);
    if (!isInRange) throw misconfigured(`set ${name} to a whole number of seconds.`);
  }
  if (!Array.isArray(settings.authHeaderTypes) || settings.authHeaderTypes.length === 0) {
    throw misconfigured("set authHeaderTypes to a list like ['Bearer'].");
  }
  if (settings.authHeaderName.startsWith('HTTP_')) {
    throw misconfigured("set authHeaderName to the header's own name, such as 'Authorization'.");
  }
}

function resolve(runtime: Runtime): Settings {
  const given = Object.entries(authenticationSettings.of(runtime).simpleJwt ?? {});
  const settings = { ...WITH_DEFAULTS, ...Object.fromEntries(given.filter(([, value]) => value !== undefined)) };
  check(settings);
  return settings;
}

export function jwtSettings(runtime: Runtime): Settings {
  return runtime.shared(resolve);
}
