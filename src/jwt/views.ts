import { checkBackends } from '../authentication/authenticate.js';
import { enforceCsrf, enforceOrigin } from '../authentication/csrf.js';
import { authenticationSettings } from '../authentication/settings.js';
import type { TokenStep } from '../authentication/token-exchange.js';
import { wireName } from '../core/naming.js';
import { NotAuthenticated } from '../http/exceptions.js';
import type { DrfRequest } from '../http/request.js';
import { DrfResponse } from '../http/response.js';
import { AllowAny } from '../permissions/built-in.js';
import type { BaseSerializer } from '../serializers/base/base-serializer.js';
import type { SerializerClass } from '../serializers/classes/serializer.js';
import { GenericAPIView } from '../views/generic/generic-api-view.js';
import type { Operation } from '../views/operation.js';
import type { AuthenticationClasses, FilterBackends, PermissionClasses } from '../views/policy-types.js';
import { SIGNS_IN } from '../views/scoped-request.js';
import { challengeOf, kindOf } from './authentication.js';
import { blacklistOf, requireBlacklist } from './blacklist.js';
import { clearCookies, moveIntoCookies, refreshCookieOf } from './cookies.js';
import { InvalidToken } from './errors.js';
import { signingKeyOf, verifyingKeyOf } from './keys.js';
import {
  type TokenAttrs,
  TokenBlacklistSerializer,
  TokenObtainPairSerializer,
  TokenRefreshSerializer,
  TokenVerifySerializer,
} from './serializers.js';
import { jwtSettings } from './settings.js';
import { lastLoginOf, usersOf } from './users.js';

const NO_STORE = { 'Cache-Control': 'no-store' };

/** Answers a POST with what its serializer validates to. Anyone may ask. */
export abstract class TokenViewBase extends GenericAPIView {
  override authenticationClasses: AuthenticationClasses = [];
  override permissionClasses: PermissionClasses = [AllowAny];
  override filterBackends: FilterBackends = [];
  wwwAuthenticateRealm = 'api';

  override getAuthenticateHeader(_request: DrfRequest): string | undefined {
    return challengeOf(this.runtime, this.wwwAuthenticateRealm);
  }

  post(request: DrfRequest): Promise<DrfResponse<TokenAttrs>> {
    return answer(this, request.data);
  }

  override checkConfiguration(): void {
    super.checkConfiguration();
    verifyingKeyOf(this.runtime);
    blacklistOf(this.runtime);
    if (jwtSettings(this.runtime).blacklistAfterRotation) requireBlacklist(this.runtime, 'blacklistAfterRotation');
  }

  override describeOperation(operation: Operation): void {
    super.describeOperation(operation);
    if (operation.method !== 'POST') return;
    describeAnswer(operation, []);
    operation.responses[401] = {};
  }
}

async function answer(view: TokenViewBase, data: unknown): Promise<DrfResponse<TokenAttrs>> {
  const serializer = view.getSerializer({ data });
  await serializer.isValid({ raiseException: true });
  return new DrfResponse(serializer.validatedData as TokenAttrs, { headers: NO_STORE });
}

function describeAnswer(operation: Operation, names: readonly string[]): void {
  if (operation.method !== 'POST') return;
  const properties = Object.fromEntries(names.map((name) => [name, { type: 'string' }]));
  delete operation.responses['2XX'];
  operation.responses[200] = { body: { type: 'object', properties, ...(names.length > 0 && { required: names }) } };
}

/** A view that reads the refresh token from its cookie takes no body, and needs the CSRF token. */
function describeCookieRequest(view: TokenViewBase, operation: Operation): void {
  if (operation.method !== 'POST') return;
  const name = authenticationSettings.of(view.runtime).csrfHeaderName;
  operation.request = null;
  operation.parameters.push({
    name,
    in: 'header',
    required: true,
    description: 'The token from signing in, or the value of the CSRF cookie.',
    schema: { type: 'string' },
  });
  operation.responses[403] = {};
}

/** Gives a refresh token and an access token for a user name and a password. */
export class TokenObtainPairView extends TokenViewBase {
  override serializerClass: SerializerClass<BaseSerializer> = TokenObtainPairSerializer;
  /** Puts the tokens in `HttpOnly` cookies, and not in the body. */
  useCookies = false;

  override async post(request: DrfRequest): Promise<DrfResponse<TokenAttrs>> {
    // Another site could otherwise sign the browser in to an account of its own.
    if (this.useCookies) enforceOrigin(request);
    const response = await super.post(request);
    if (this.useCookies) moveIntoCookies(request, response, true);
    return response;
  }

  /** @internal */
  describeTokenStep(): TokenStep {
    return { kind: kindOf(this.useCookies), does: 'obtain', key: 'access' };
  }

  override checkConfiguration(): void {
    super.checkConfiguration();
    const { runtime } = this;
    signingKeyOf(runtime);
    usersOf(runtime);
    if (this.serializerClass === TokenObtainPairSerializer) checkBackends(runtime);
    if (jwtSettings(runtime).updateLastLogin) lastLoginOf(runtime);
  }

  override describeOperation(operation: Operation): void {
    super.describeOperation(operation);
    describeAnswer(operation, this.useCookies ? [wireName(this.runtime, 'csrfToken')] : ['refresh', 'access']);
    if (this.useCookies && operation.method === 'POST') operation.responses[403] = {};
  }
}

/** Gives a new access token for a refresh token. */
export class TokenRefreshView extends TokenViewBase {
  override serializerClass: SerializerClass<BaseSerializer> = TokenRefreshSerializer;
  /** Reads the refresh token from its cookie, and puts the new tokens in cookies. It needs a CSRF token. */
  useCookies = false;

  override async post(request: DrfRequest): Promise<DrfResponse<TokenAttrs>> {
    if (!this.useCookies) return super.post(request);
    const refresh = refreshCookieOf(request);
    if (!refresh) throw new NotAuthenticated();
    await enforceCsrf(request);
    const response = await answer(this, { refresh });
    moveIntoCookies(request, response, false);
    return response;
  }

  /** @internal */
  describeTokenStep(): TokenStep {
    return { kind: kindOf(this.useCookies), does: 'renew', key: 'access' };
  }

  override checkConfiguration(): void {
    super.checkConfiguration();
    signingKeyOf(this.runtime);
    usersOf(this.runtime);
  }

  override describeOperation(operation: Operation): void {
    super.describeOperation(operation);
    const inBody = jwtSettings(this.runtime).rotateRefreshTokens ? ['access', 'refresh'] : ['access'];
    describeAnswer(operation, this.useCookies ? [wireName(this.runtime, 'csrfToken')] : inBody);
    if (this.useCookies) describeCookieRequest(this, operation);
  }
}

/** Answers 200 if a token of any type is valid. */
export class TokenVerifyView extends TokenViewBase {
  override serializerClass: SerializerClass<BaseSerializer> = TokenVerifySerializer;
}

/** Puts a refresh token on the blacklist, which signs its client out. */
export class TokenBlacklistView extends TokenViewBase {
  override serializerClass: SerializerClass<BaseSerializer> = TokenBlacklistSerializer;
  /** Reads the refresh token from its cookie, and removes both cookies. It needs a CSRF token. */
  useCookies = false;

  override async post(request: DrfRequest): Promise<DrfResponse<TokenAttrs>> {
    if (!this.useCookies) return super.post(request);
    await enforceCsrf(request);
    const refresh = refreshCookieOf(request);
    try {
      if (refresh) await answer(this, { refresh });
    } catch (error) {
      // A script cannot remove the cookies, so a browser with a dead token must get to sign out too.
      if (!(error instanceof InvalidToken)) throw error;
    }
    const response = new DrfResponse({}, { headers: NO_STORE });
    clearCookies(request, response);
    return response;
  }

  /** @internal */
  describeTokenStep(): TokenStep {
    return { kind: kindOf(this.useCookies), does: 'revoke' };
  }

  override checkConfiguration(): void {
    super.checkConfiguration();
    requireBlacklist(this.runtime, this.constructor.name);
    usersOf(this.runtime);
  }

  override describeOperation(operation: Operation): void {
    super.describeOperation(operation);
    if (this.useCookies) describeCookieRequest(this, operation);
  }
}

Object.defineProperty(TokenViewBase.prototype, SIGNS_IN, { value: true });

// Clients see these names, and a bundler may change them.
const NAMED = { TokenObtainPairView, TokenRefreshView, TokenVerifyView, TokenBlacklistView };
for (const [value, type] of Object.entries(NAMED)) Object.defineProperty(type, 'name', { value });
