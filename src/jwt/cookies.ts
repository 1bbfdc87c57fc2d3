import { getCsrfToken, rotateCsrfSecret } from '../authentication/csrf.js';
import { wireName } from '../core/naming.js';
import type { DrfRequest } from '../http/request.js';
import type { CookieOptions, DrfResponse } from '../http/response.js';
import type { TokenAttrs } from './serializers.js';
import { jwtSettings } from './settings.js';

function optionsFor(request: DrfRequest): CookieOptions {
  const { cookieOptions } = jwtSettings(request.runtime);
  return { sameSite: 'lax', secure: request.scheme === 'https', ...cookieOptions, httpOnly: true };
}

export function refreshCookieOf(request: DrfRequest): string | undefined {
  return request.cookies[jwtSettings(request.runtime).refreshCookie] || undefined;
}

/** Takes the tokens out of the body, where a script could read them. The body gets a CSRF token in their place. */
export function moveIntoCookies(request: DrfRequest, response: DrfResponse<TokenAttrs>, isSignIn: boolean): void {
  const { authCookie, refreshCookie, accessTokenLifetime, refreshTokenLifetime } = jwtSettings(request.runtime);
  const { access, refresh, ...others } = response.data;
  const options = optionsFor(request);
  response.setCookie(authCookie, access as string, { ...options, maxAge: accessTokenLifetime });
  if (refresh) response.setCookie(refreshCookie, refresh as string, { ...options, maxAge: refreshTokenLifetime });
  if (isSignIn) rotateCsrfSecret(request, response);
  response.data = { ...others, [wireName(request.runtime, 'csrfToken')]: getCsrfToken(request, response) };
}

export function clearCookies(request: DrfRequest, response: DrfResponse): void {
  const { authCookie, refreshCookie } = jwtSettings(request.runtime);
  for (const name of [authCookie, refreshCookie]) response.deleteCookie(name, optionsFor(request));
}
