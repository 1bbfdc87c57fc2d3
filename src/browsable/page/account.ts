import type { BaseAuthentication } from '../../authentication/base-authentication.js';
import { SessionAuthentication } from '../../authentication/session-authentication.js';
import { authenticationSettings } from '../../authentication/settings.js';
import type { DrfRequest, DrfUser } from '../../http/request.js';
import { NoReverseMatch, reverse } from '../../http/url-resolver.js';
import { replaceQueryParam } from '../../http/urls.js';
import { STATE } from '../../views/view-state.js';
import type { PageContext } from '../page-context.js';
import type { CookiePlan, HeaderScheme, SignInPlan } from '../protocol.js';
import { localPath } from './links.js';
import type { Site } from './site.js';
import { findTokenRoute, type SignInField, signInFieldsOf } from './token-routes.js';

/** The namespace of the routes that sign in and out, as in DRF. */
export const AUTH_NAMESPACE = 'rest_framework';

/** A user's `toString()` is not asked: nothing says that it leaves out the password's hash. */
export function nameOfUser(user: DrfUser, { runtime }: DrfRequest): string {
  const names = [authenticationSettings.of(runtime).usernameField, 'name', 'email', 'sub', 'id'];
  const values = names.map((name) => Reflect.get(user, name) as unknown);
  return String(values.find((value) => value && typeof value !== 'object' && typeof value !== 'function') ?? '');
}

function schemeOf({ request, view }: PageContext, authenticator: BaseAuthentication): HeaderScheme | undefined {
  const { scheme, cookies } = authenticator.describeCredential?.(request) ?? {};
  if (scheme || cookies) return scheme;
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

/** Exchanges a password for the token of the first authenticator that the app has a view for. */
async function exchangeFormOf(
  pageContext: PageContext,
  authenticators: readonly BaseAuthentication[],
): Promise<{ plan: SignInPlan; fields?: SignInField[] } | undefined> {
  for (const authenticator of authenticators) {
    const { kind } = authenticator.describeCredential?.(pageContext.request) ?? {};
    const obtain = kind && (await findTokenRoute(pageContext, kind, 'obtain'));
    if (!obtain) continue;
    const scheme = schemeOf(pageContext, authenticator);
    const exchange = {
      obtain: obtain.route,
      renew: (await findTokenRoute(pageContext, kind, 'renew'))?.route,
      revoke: (await findTokenRoute(pageContext, kind, 'revoke'))?.route,
    };
    const fields = await pageContext.optional('the sign-in fields', () => signInFieldsOf(pageContext, obtain.view));
    return { plan: { schemes: scheme ? [scheme] : [], exchange }, fields };
  }
}

/** How to renew and to end the request's token cookies, unless something else has told who the user is. */
async function cookiePlanOf(
  pageContext: PageContext,
  authenticators: readonly BaseAuthentication[],
): Promise<CookiePlan | undefined> {
  const { request } = pageContext;
  for (const authenticator of request.user
    ? [request.successfulAuthenticator as BaseAuthentication | undefined]
    : authenticators) {
    const { kind = '', cookies } = authenticator?.describeCredential?.(request) ?? {};
    if (!cookies?.arePresent) continue;
    const { secondsLeft, lifetime, areRenewable } = cookies;
    const renew = areRenewable ? await findTokenRoute(pageContext, kind, 'renew') : undefined;
    const revoke = await findTokenRoute(pageContext, kind, 'revoke');
    return { secondsLeft, lifetime, renew: renew?.route, revoke: revoke?.route };
  }
}

/** The form for a pasted token, with the header and the keywords that its help names. */
function tokenFormOf(schemes: readonly HeaderScheme[]) {
  const header = schemes[0]?.header;
  if (header === undefined) return undefined;
  const keywords = new Set(schemes.filter((scheme) => scheme.header === header).map(({ prefix }) => prefix.trim()));
  return { plan: { schemes }, header, prefix: `${[...keywords].join('/')} `.trimStart() };
}

/** Who is signed in, and the ways to sign in that this view's authenticators accept. */
export async function accountOf(pageContext: PageContext, site: Site) {
  const { request, view, status, t } = pageContext;
  const authenticators = view.getAuthenticators();
  const schemes = authenticators.flatMap((authenticator) => schemeOf(pageContext, authenticator) ?? []);
  const basic = schemes.find(({ prefix }) => /^basic $/i.test(prefix));
  const tokens = schemes.filter((scheme) => scheme !== basic);
  const hasSession = authenticators.some((authenticator) => authenticator instanceof SessionAuthentication);
  const loginUrl = hasSession ? authUrl(pageContext, 'login') : undefined;
  const asksPassword = !loginUrl && !request.user;
  const password = asksPassword
    ? ((await exchangeFormOf(pageContext, authenticators)) ?? (basic && { plan: { schemes: [basic] } }))
    : undefined;
  // A 401 that no authenticator accounts for comes from a Nest guard, and most of those want a bearer token.
  if (status === 401 && !loginUrl && !password && tokens.length === 0) {
    tokens.push({ header: 'Authorization', prefix: 'Bearer ' });
  }
  const next = localPath(request.getFullPath());
  return {
    userName: request.user && (site.getUserName(request.user, request) || t('signedIn')),
    loginUrl: loginUrl && replaceQueryParam(loginUrl, 'next', next),
    logoutUrl:
      request.successfulAuthenticator instanceof SessionAuthentication ? authUrl(pageContext, 'logout') : undefined,
    next,
    password,
    token: tokenFormOf(tokens),
    cookies: await cookiePlanOf(pageContext, authenticators),
    isTurnedAway: !request.user && !view[STATE].admitted && (status === 401 || view[STATE].lacksCredentials),
  };
}
