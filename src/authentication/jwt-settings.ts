import type { KeyObject } from 'node:crypto';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import type { CookieOptions } from '../http/response.js';

/** The `simpleJwt` setting: simplejwt's own settings in camelCase. Times are in seconds. */
export interface SimpleJwtSettings {
  /** The HMAC secret, or the private key as PEM. There is no default. An app that only checks tokens may need none. */
  signingKey?: string | Uint8Array | KeyObject;
  /** The public key as PEM. By default it is worked out from the private one. */
  verifyingKey?: string | Uint8Array | KeyObject;
  /** The address of a JSON Web Key Set, in place of `verifyingKey`. */
  jwkUrl?: string;
  /** The one algorithm that signs tokens and is accepted, such as `RS256`. The default is `HS256`. */
  algorithm?: string;
  /** The default is five minutes. */
  accessTokenLifetime?: number;
  /** The default is a day. */
  refreshTokenLifetime?: number;
  /** Whether a refresh also gives a new refresh token. */
  rotateRefreshTokens?: boolean;
  /** Whether a rotated token can never be used again. It needs the blacklist's entities. */
  blacklistAfterRotation?: boolean;
  /** Whether obtaining tokens sets the user's `lastLogin`. */
  updateLastLogin?: boolean;
  /** The `aud` claim of new tokens. A token must have one of these. */
  audience?: string | readonly string[];
  /** The `iss` claim of new tokens. A token must have it. */
  issuer?: string;
  /** How far clocks may differ. */
  leeway?: number;
  /** The header's possible first words. The default is `['Bearer']`. */
  authHeaderTypes?: readonly string[];
  /** The default is `Authorization`. */
  authHeaderName?: string;
  /** The user's property that a token holds. The default is the primary key. */
  userIdField?: string;
  /** The default is `user_id`. */
  userIdClaim?: string;
  /** The default is `token_type`. With `null`, tokens need none. */
  tokenTypeClaim?: string | null;
  /** The default is `jti`. With `null`, tokens need none. */
  jtiClaim?: string | null;
  /** Under `tenantResolver`, the claim that ties a token to its tenant. The default is `tenant_key`. With `null`, none does. */
  tenantClaim?: string | null;
  /** Whether a new password ends the user's tokens. */
  checkRevokeToken?: boolean;
  /** The default is `hash_password`. */
  revokeTokenClaim?: string;
  /** Whether an inactive user's tokens are refused. The default is `true`. */
  checkUserIsActive?: boolean;
  /** Who may obtain and refresh tokens. By default, any active user. */
  userAuthenticationRule?: (user: DrfUser) => MaybePromise<boolean>;
  onLoginSuccess?: (user: DrfUser, request: DrfRequest | undefined) => unknown;
  onLoginFailed?: (credentials: { username: string }, request: DrfRequest | undefined) => unknown;
  /** The cookie that holds the access token. The default is `access_token`. */
  authCookie?: string;
  /** The cookie that holds the refresh token. The default is `refresh_token`. */
  refreshCookie?: string;
  /** For both cookies. By default they are `SameSite=Lax`, and `Secure` over HTTPS. They are always `HttpOnly`. */
  cookieOptions?: Pick<CookieOptions, 'domain' | 'path' | 'sameSite' | 'secure'>;
}
