import type { BaseAuthentication } from '../../authentication/base-authentication.js';
import { SessionAuthentication } from '../../authentication/session-authentication.js';
import { authenticationSettings } from '../../authentication/settings.js';
import { TokenAuthentication } from '../../authentication/token-authentication.js';
import type { DrfRequest, DrfUser } from '../../http/request.js';
import { NoReverseMatch, reverse } from '../../http/url-resolver.js';
import { replaceQueryParam } from '../../http/urls.js';
import { appRoutesOf } from '../../routing/app-routes.js';
import { ObtainAuthToken } from '../../views/obtain-auth-token.js';
import type { PageContext } from '../page-context.js';
import { localPath } from './links.js';
import type { Site } from './site.js';

/** The namespace of the routes that sign in and out, as in DRF. */
export const AUTH_NAMESPACE = 'rest_framework';

/** How a credential is sent: `prefix` and the secret, in this header. */
export interface HeaderScheme {
  readonly header: string;
  readonly prefix: string;
}

/** A user's `toString()` is not asked: nothing says that it leaves out the password's hash. */
export function nameOfUser(user: DrfUser, { runtime }: DrfRequest): string {
  const names = [authenticationSettings.of(runtime).usernameField, 'name', 'email', 'sub', 'id'];
  const values = names.map((name) => Reflect.get(user, name) as unknown);
  return String(values.find((value) => value && typeof value !== 'object' && typeof value !== 'function') ?? '');
}

function schemeOf({ request, view }: PageContext, authenticator: BaseAuthentication): HeaderScheme | undefined {
  const described = authenticator.getSecurityScheme(view)?.scheme;
  const header = described?.in === 'header' ? String(described.name) : 'Authorization';
  if (header.toLowerCase() !== 'authorization') return { header, prefix: '' };
  const keyword = /^[\w-]+/.exec(authenticator.authenticateHeader(request) ?? String(described?.scheme ?? ''))?.[0];
  return keyword ? { header, prefix: `${keyword} ` } : undefined;
}

function authUrl({ request }: PageContext, name: string): string | undefined {
  try {
    return reverse(`${AUTH_NAMESPACE}:${name}`, { request }).replace(/^https?:\/\/[^/]*|\?.*/g, '');
  } catch (error) {
    if (error instanceof NoReverseMatch) return undefined;
    throw error;
  }
}

/** Where the app exchanges a password for a token, if it does. */
function tokenUrl({ request }: PageContext): string | undefined {
  const served = appRoutesOf(request.runtime).table.paths.find(
    ({ route, parameters }) => parameters.length === 0 && route.owner.instance instanceof ObtainAuthToken,
  );
  return served && localPath(served.path);
}

/** Who is signed in, and the ways to sign in that this view's authenticators accept. */
export function accountOf(pageContext: PageContext, site: Site) {
  const { request, view, status, t } = pageContext;
  const authenticators = view.getAuthenticators();
  const schemes = authenticators.flatMap((authenticator) => schemeOf(pageContext, authenticator) ?? []);
  const basic = schemes.find(({ prefix }) => /^basic $/i.test(prefix));
  const hasSession = authenticators.some((authenticator) => authenticator instanceof SessionAuthentication);
  const loginUrl = hasSession ? authUrl(pageContext, 'login') : undefined;
  // A 401 that no authenticator accounts for comes from a Nest guard, and most of those want a bearer token.
  const guessed = status === 401 && !loginUrl && !basic ? { header: 'Authorization', prefix: 'Bearer ' } : undefined;
  const token = schemes.find((scheme) => scheme !== basic) ?? guessed;
  const tokenAuthenticator = authenticators.find((authenticator) => authenticator instanceof TokenAuthentication);
  const obtainUrl = tokenAuthenticator && tokenUrl(pageContext);
  const exchange = obtainUrl ? { ...schemeOf(pageContext, tokenAuthenticator), url: obtainUrl } : undefined;
  const next = localPath(request.getFullPath());
  return {
    userName: request.user && (site.getUserName(request.user, request) || t('Signed in')),
    loginUrl: loginUrl && replaceQueryParam(loginUrl, 'next', next),
    logoutUrl:
      request.successfulAuthenticator instanceof SessionAuthentication ? authUrl(pageContext, 'logout') : undefined,
    next,
    password: loginUrl ? undefined : (exchange ?? basic),
    token,
  };
}
