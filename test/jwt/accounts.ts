import { APIView, IsAuthenticated, path } from 'nestjs-drf';
import {
  BlacklistedToken,
  JWTAuthentication,
  OutstandingToken,
  TokenBlacklistView,
  TokenObtainPairView,
  TokenRefreshView,
  TokenVerifyView,
} from 'nestjs-drf/jwt';
import { Entity } from 'typeorm';
import { addUsers, PASSWORD, settings, Team, User } from '../authentication/accounts.js';
import { startApp } from '../support/app.js';

@Entity('token_blacklist_outstandingtoken')
export class Outstanding extends OutstandingToken(() => User) {}

@Entity('token_blacklist_blacklistedtoken')
export class Blacklisted extends BlacklistedToken(() => Outstanding) {}

export class Who extends APIView {
  permissionClasses = [IsAuthenticated];

  get(request) {
    return { user: request.user.username };
  }

  post(request) {
    return this.get(request);
  }
}

export const SECRET = 'a test secret that Django and Nest both know, and nobody else';
export const ADA = { username: 'ada', password: PASSWORD };

export const claimsOf = (token) => JSON.parse(Buffer.from(token.split('.')[1], 'base64url').toString());

export const tokenUrls = () => [
  path('token/', TokenObtainPairView),
  path('token/refresh/', TokenRefreshView),
  path('token/verify/', TokenVerifyView),
  path('token/blacklist/', TokenBlacklistView),
];

export async function startJwtApp(simpleJwt, { controllers = tokenUrls(), settings: more = {}, ...options } = {}) {
  const started = await startApp({
    controllers: [path('who/', Who), ...controllers],
    entities: [Team, User, Outstanding, Blacklisted],
    settings: { ...settings, defaultAuthenticationClasses: [JWTAuthentication], simpleJwt, ...more },
    ...options,
  });
  await addUsers(started.dataSource);
  return { ...started, who: (token) => started.http.get('/who/').set('Authorization', `Bearer ${token}`) };
}
