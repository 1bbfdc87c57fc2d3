import { authenticate } from '../authentication/authenticate.js';
import { authenticationSettings } from '../authentication/settings.js';
import { translate } from '../core/translate.js';
import { AuthenticationFailed, ValidationError } from '../http/exceptions.js';
import type { DrfUser } from '../http/request.js';
import type { Fields } from '../serializers/base/field.js';
import { Serializer } from '../serializers/classes/serializer.js';
import { CharField } from '../serializers/fields/char-field.js';
import { blacklistOf } from './blacklist.js';
import { jwtSettings } from './settings.js';
import { RefreshToken, Token, UntypedToken } from './tokens.js';
import { hasNewPassword, mayHaveTokens, updateLastLogin, usersOf } from './users.js';

/** What the token serializers' `validate()` takes, and what it gives: the body of the answer. */
export type TokenAttrs = Record<string, unknown>;

function decodeRefresh(type: new () => RefreshToken, encoded: unknown): Promise<RefreshToken> {
  return Token.decode.call(type, encoded as string) as Promise<RefreshToken>;
}

/** Checks a user name and a password, and gives `refresh` and `access`. */
export class TokenObtainPairSerializer extends Serializer<object, TokenAttrs> {
  tokenClass: new () => RefreshToken = RefreshToken;
  /** Set by `validate()`, for an override that adds to the answer. */
  declare user: DrfUser;

  override getFields(): Fields {
    return {
      [authenticationSettings.of(this.runtime).usernameField]: new CharField({ writeOnly: true }),
      password: new CharField({ writeOnly: true, style: { inputType: 'password' } }),
      ...super.getFields(),
    };
  }

  /** Override it to add claims. The access tokens get them too. */
  getToken(user: DrfUser): Promise<RefreshToken> {
    return Token.forUser.call(this.tokenClass, user) as Promise<RefreshToken>;
  }

  override async validate(attrs: TokenAttrs): Promise<TokenAttrs> {
    const { runtime } = this;
    const { request } = this.context;
    const settings = jwtSettings(runtime);
    const username = attrs[authenticationSettings.of(runtime).usernameField] as string;
    const user = await authenticate({ username, password: attrs.password as string, request });
    if (!user || !(await mayHaveTokens(runtime, user))) {
      await settings.onLoginFailed?.({ username }, request);
      const detail = translate(runtime, 'No active account found with the given credentials');
      throw new AuthenticationFailed(detail, 'no_active_account');
    }
    const refresh = await this.getToken((this.user = user));
    if (settings.updateLastLogin) await updateLastLogin(runtime, user);
    await settings.onLoginSuccess?.(user, request);
    return { refresh: await refresh.encode(), access: await refresh.accessToken.encode() };
  }
}

/** Gives a new `access` for a refresh token, and under `rotateRefreshTokens` a new `refresh`. */
export class TokenRefreshSerializer extends Serializer<object, TokenAttrs> {
  tokenClass: new () => RefreshToken = RefreshToken;

  @CharField()
  refresh!: string;

  @CharField({ readOnly: true })
  access!: string;

  override async validate(attrs: TokenAttrs): Promise<TokenAttrs> {
    const refresh = await decodeRefresh(this.tokenClass, attrs.refresh);
    await checkHolder(this, refresh);
    const access = await refresh.accessToken.encode();
    if (!jwtSettings(this.runtime).rotateRefreshTokens) return { access };
    await refresh.rotate();
    return { access, refresh: await refresh.encode() };
  }
}

async function checkHolder({ runtime }: TokenRefreshSerializer, refresh: RefreshToken): Promise<void> {
  const id = refresh.payload[jwtSettings(runtime).userIdClaim];
  if (id == null) return;
  const user = await usersOf(runtime).find(id);
  if (!user || !(await mayHaveTokens(runtime, user))) {
    const detail = translate(runtime, 'No active account found for the given token.');
    throw new AuthenticationFailed(detail, 'no_active_account');
  }
  if (!(await hasNewPassword(runtime, user, refresh.payload))) return;
  if (blacklistOf(runtime)) await refresh.blacklist();
  throw new AuthenticationFailed(translate(runtime, "The user's password has been changed."), 'password_changed');
}

/** Checks a token of any type. */
export class TokenVerifySerializer extends Serializer<object, TokenAttrs> {
  @CharField({ writeOnly: true })
  token!: string;

  override async validate(attrs: TokenAttrs): Promise<TokenAttrs> {
    const token = await UntypedToken.decode(attrs.token as string);
    if (await token.isBlacklisted()) throw new ValidationError(translate(this.runtime, 'Token is blacklisted'));
    return {};
  }
}

/** Puts a refresh token on the blacklist. */
export class TokenBlacklistSerializer extends Serializer<object, TokenAttrs> {
  tokenClass: new () => RefreshToken = RefreshToken;

  @CharField({ writeOnly: true })
  refresh!: string;

  override async validate(attrs: TokenAttrs): Promise<TokenAttrs> {
    await (await decodeRefresh(this.tokenClass, attrs.refresh)).blacklist();
    return {};
  }
}

// Clients see these names, and a bundler may change them.
const NAMED = { TokenObtainPairSerializer, TokenRefreshSerializer, TokenVerifySerializer, TokenBlacklistSerializer };
for (const [value, type] of Object.entries(NAMED)) Object.defineProperty(type, 'name', { value });
