import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { defineSettings } from '../core/settings.js';
import type { MaybePromise, Policy } from '../core/types.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import type { EntityType } from '../orm/types.js';
import type { SimpleJwtSettings } from './jwt-settings.js';

export interface Credentials {
  username: string;
  password: string;
  /** The request that brought them, if there is one. */
  request?: DrfRequest;
}

/** Checks passwords and finds users again, for Basic, Session and `obtainAuthToken`. */
export interface AuthenticationBackend {
  /** The user, or nothing if the credentials are wrong or the user may not sign in. */
  authenticate(credentials: Credentials): MaybePromise<DrfUser | undefined | null>;
  /** For sessions: a JSON value by which `restoreUser()` finds the user, or nothing if the user is not this backend's. */
  rememberUser?(user: DrfUser, request: DrfRequest): MaybePromise<unknown>;
  /** For sessions: the user again, or nothing if the session no longer counts. */
  restoreUser?(remembered: unknown, request: DrfRequest): MaybePromise<DrfUser | undefined | null>;
}

export interface AuthenticationSettings {
  /** The app's user entity, for passwords and sessions. If it has `isActive`, only active users sign in. */
  userModel: EntityType<object> | undefined;
  /** The user entity's property that holds the name to sign in with. */
  usernameField: string;
  /** The user entity's property that holds the password's hash. */
  passwordField: string;
  /** The PBKDF2 iterations of new hashes, and the least work that a refused password costs. */
  passwordIterations: number;
  /** What checks a user name and a password, in order. By default `ModelBackend`, which reads `userModel`. */
  authenticationBackends: readonly Policy<AuthenticationBackend>[] | undefined;
  /** The property of a guard's `req.user` that holds a primary key of `userModel`. `request.user` is then that row. */
  requestUserClaim?: string | undefined;
  /** Whether the token table holds hashes of new keys. */
  hashTokens?: boolean;
  /** The seconds after `created` for which a token in the table is valid. By default, for ever. */
  tokenLifetime?: number | undefined;
  /** The keys and other settings of `nestjs-drf/jwt`. */
  simpleJwt?: SimpleJwtSettings | undefined;
  /** The cookie that holds the CSRF secret. */
  csrfCookieName: string;
  /** The header in which a client sends the CSRF token. */
  csrfHeaderName: string;
  /** Other origins whose pages may write with a session, such as `https://app.example.com` or `https://*.example.com`. */
  csrfTrustedOrigins: readonly string[];
}

export const authenticationSettings = defineSettings<AuthenticationSettings>(
  {
    userModel: undefined,
    usernameField: 'username',
    passwordField: 'password',
    passwordIterations: 1_200_000,
    authenticationBackends: undefined,
    requestUserClaim: undefined,
    hashTokens: false,
    tokenLifetime: undefined,
    simpleJwt: undefined,
    csrfCookieName: 'csrftoken',
    csrfHeaderName: 'X-CSRFToken',
    csrfTrustedOrigins: [],
  },
  ({ passwordIterations, tokenLifetime, csrfTrustedOrigins }) => {
    if (tokenLifetime !== undefined && !(Number.isFinite(tokenLifetime) && tokenLifetime > 0)) {
      throw new ImproperlyConfigured('DrfModule: set tokenLifetime to a number of seconds.');
    }
    if (!Number.isInteger(passwordIterations) || passwordIterations < 1) {
      throw new ImproperlyConfigured('DrfModule: set passwordIterations to a whole number above 0.');
    }
    const isOrigin = (origin: string) => /^[a-z][a-z\d+.-]*:\/\/(\*\.)?[^/*\s]+$/i.test(origin);
    if (!Array.isArray(csrfTrustedOrigins) || !csrfTrustedOrigins.every(isOrigin)) {
      throw new ImproperlyConfigured("DrfModule: set csrfTrustedOrigins to a list like ['https://app.example.com'].");
    }
  },
);
