import {
  type AuthenticationResult,
  BaseAuthentication,
  type SecurityScheme,
} from '../authentication/base-authentication.js';
import { enforceCsrf } from '../authentication/csrf.js';
import type { CredentialDescription } from '../authentication/token-exchange.js';
import { currentRuntime } from '../core/current-runtime.js';
import { isOverridden, markBuiltIn } from '../core/overrides.js';
import type { Runtime } from '../core/runtime.js';
import { translate } from '../core/translate.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import type { PolicyView } from '../policy/policy-view.js';
import { refreshCookieOf } from './cookies.js';
import { failedWithCode, InvalidToken } from './errors.js';
import { verifyingKeyOf } from './keys.js';
import { jwtSettings } from './settings.js';
import { AccessToken, Token } from './tokens.js';
import { hasNewPassword, isRefusedAsInactive, usersOf } from './users.js';

export function challengeOf(runtime: Runtime, realm: string): string {
  return `${jwtSettings(runtime).authHeaderTypes[0]} realm="${realm}"`;
}

/** Pairs the token views with the authenticator that accepts their tokens. */
export const kindOf = (usesCookies: boolean) => (usesCookies ? 'jwt-cookies' : 'jwt');

/** `Authorization: Bearer <access token>`. `request.auth` is the token. */
export class JWTAuthentication extends BaseAuthentication {
  wwwAuthenticateRealm = 'api';
  /** The kinds of token that authenticate, tried in order. */
  authTokenClasses: readonly (new () => Token)[] = [AccessToken];

  async authenticate(request: DrfRequest): Promise<AuthenticationResult> {
    const encoded = await this.getRawToken(request);
    if (encoded === undefined) return undefined;
    const token = await this.getValidatedToken(encoded, request);
    return [await this.getUser(token, request), token];
  }

  /** The token's text, or `undefined` if the request has none. */
  getRawToken(request: DrfRequest): MaybePromise<string | undefined> {
    const { authHeaderName, authHeaderTypes } = jwtSettings(request.runtime);
    const [type = '', ...words] = String(request.headers[authHeaderName.toLowerCase()] ?? '').split(/[ \t]+/);
    if (!authHeaderTypes.includes(type)) return undefined;
    if (words.length === 1) return words[0];
    const detail = translate(request.runtime, 'Authorization header must contain two space-delimited values');
    throw failedWithCode(detail, 'bad_authorization_header');
  }

  async getValidatedToken(encoded: string, request: DrfRequest): Promise<Token> {
    const messages = [];
    for (const type of this.authTokenClasses) {
      try {
        return await Token.decode.call(type, encoded);
      } catch (error) {
        if (!(error instanceof InvalidToken)) throw error;
        messages.push({ token_class: type.name, token_type: new type().tokenType, message: error.reason });
      }
    }
    throw new InvalidToken(translate(request.runtime, 'Given token not valid for any token type'), { messages });
  }

  /** Override it to create users on first sight, or to make one from the claims alone, without a query. */
  async getUser(token: Token, request: DrfRequest): Promise<DrfUser> {
    const { payload } = token;
    const { runtime } = request;
    const id = payload[jwtSettings(runtime).userIdClaim];
    if (id === undefined) {
      throw new InvalidToken(translate(runtime, 'Token contained no recognizable user identification'));
    }
    const user = await usersOf(runtime).find(id);
    if (!user) throw failedWithCode(translate(runtime, 'User not found'), 'user_not_found');
    if (isRefusedAsInactive(runtime, user))
      throw failedWithCode(translate(runtime, 'User is inactive'), 'user_inactive');
    if (await hasNewPassword(runtime, user, payload)) {
      throw failedWithCode(translate(runtime, "The user's password has been changed."), 'password_changed');
    }
    return user;
  }

  override authenticateHeader(request: DrfRequest): string | undefined {
    return challengeOf(request.runtime, this.wwwAuthenticateRealm);
  }

  override getSecurityScheme(view?: PolicyView): SecurityScheme | undefined {
    const { authHeaderName: name, authHeaderTypes } = jwtSettings(view?.runtime ?? currentRuntime());
    const [keyword] = authHeaderTypes;
    const scheme =
      keyword === 'Bearer' && name.toLowerCase() === 'authorization'
        ? { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }
        : { type: 'apiKey', in: 'header', name, description: `Write "${keyword}", a space and the access token.` };
    return { name: 'jwtAuth', scheme };
  }

  /** @internal */
  override describeCredential({ runtime }: DrfRequest): CredentialDescription {
    const { authHeaderName: header, authHeaderTypes } = jwtSettings(runtime);
    return { kind: kindOf(false), scheme: { header, prefix: `${authHeaderTypes[0]} ` } };
  }

  override checkConfiguration(view: PolicyView): void {
    const { runtime } = view;
    verifyingKeyOf(runtime);
    if (!isOverridden(this, 'getUser')) usersOf(runtime);
  }
}

/** Takes the access token from the `HttpOnly` cookie that the token views set under `useCookies`. Writes need a CSRF token. */
export class JWTCookieAuthentication extends JWTAuthentication {
  override async authenticate(request: DrfRequest): Promise<AuthenticationResult> {
    const result = await super.authenticate(request);
    if (result) await enforceCsrf(request);
    return result;
  }

  override getRawToken(request: DrfRequest): MaybePromise<string | undefined> {
    return request.cookies[jwtSettings(request.runtime).authCookie] || undefined;
  }

  override getSecurityScheme(view?: PolicyView): SecurityScheme | undefined {
    const name = jwtSettings(view?.runtime ?? currentRuntime()).authCookie;
    return { name: 'jwtCookieAuth', scheme: { type: 'apiKey', in: 'cookie', name } };
  }

  /** @internal */
  override describeCredential(request: DrfRequest): CredentialDescription {
    const { authCookie, accessTokenLifetime: lifetime } = jwtSettings(request.runtime);
    const areRenewable = refreshCookieOf(request) !== undefined;
    const expiry = request.auth instanceof Token ? Number(request.auth.payload.exp) : 0;
    const secondsLeft = Math.max(0, Math.floor(expiry - Date.now() / 1000));
    const arePresent = areRenewable || Boolean(request.cookies[authCookie]);
    return { kind: kindOf(true), cookies: { arePresent, areRenewable, secondsLeft, lifetime } };
  }
}

[JWTAuthentication, JWTCookieAuthentication].forEach(markBuiltIn);
