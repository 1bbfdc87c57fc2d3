export { JWTAuthentication, JWTCookieAuthentication } from './authentication.js';
export { flushExpiredTokens } from './blacklist.js';
export { BlacklistedToken, type BlacklistEntityOptions, OutstandingToken } from './entities.js';
export { InvalidToken } from './errors.js';
export {
  type TokenAttrs,
  TokenBlacklistSerializer,
  TokenObtainPairSerializer,
  TokenRefreshSerializer,
  TokenVerifySerializer,
} from './serializers.js';
export { AccessToken, RefreshToken, Token, UntypedToken } from './tokens.js';
export { TokenBlacklistView, TokenObtainPairView, TokenRefreshView, TokenVerifyView, TokenViewBase } from './views.js';
