import { translate, type MessageParams, translatePart } from '../core/translate.js';
import { PermissionDenied } from '../http/exceptions.js';
import { isFormMediaType } from '../http/media-type.js';
import { matchesDomain } from '../http/origin.js';
import { QueryDict } from '../http/query-dict.js';
import type { DrfRequest } from '../http/request.js';
import type { DrfResponse } from '../http/response.js';
import { CSRF_FIELD } from '../http/settings.js';
import { ALPHANUMERIC, randomText, sameSecret } from './secrets.js';
import { authenticationSettings } from './settings.js';

export { CSRF_FIELD };

const SECRET_LENGTH = 32;
const ONE_YEAR = 365 * 24 * 3600;
const UNCHECKED_METHODS = ['GET', 'HEAD', 'OPTIONS', 'TRACE'];

/** Django's words for what is wrong with a token, by where it came from. */
const FAULT_TEXTS = {
  cookie: { length: 'CSRF cookie has incorrect length.', characters: 'CSRF cookie has invalid characters.' },
  form: {
    length: 'CSRF token from POST has incorrect length.',
    characters: 'CSRF token from POST has invalid characters.',
    secret: 'CSRF token from POST incorrect.',
  },
  header: {
    length: "CSRF token from the '{header}' HTTP header has incorrect length.",
    characters: "CSRF token from the '{header}' HTTP header has invalid characters.",
    secret: "CSRF token from the '{header}' HTTP header incorrect.",
  },
};

/** Why a request is refused: an English text, and what fills its placeholders. */
type Fault = [english: string, params?: MessageParams];

/** The secret that an answer is about to give the client. */
const issued = new WeakMap<DrfResponse, string>();

/** Django's masking. A token differs in each page, so that compression cannot leak the secret. */
function shift(text: string, mask: string, direction: 1 | -1): string {
  const { length } = ALPHANUMERIC;
  const place = (source: string, at: number) => ALPHANUMERIC.indexOf(source.charAt(at));
  return Array.from(
    text,
    (_, at) => ALPHANUMERIC[(place(text, at) + direction * place(mask, at) + length) % length],
  ).join('');
}

function secretIn(token: string): string {
  return token.length === SECRET_LENGTH ? token : shift(token.slice(SECRET_LENGTH), token, -1);
}

function formatFault(token: string): 'length' | 'characters' | undefined {
  if (token.length !== SECRET_LENGTH && token.length !== 2 * SECRET_LENGTH) return 'length';
  return /[^a-z\d]/i.test(token) ? 'characters' : undefined;
}

function cookieOf(request: DrfRequest): string | undefined {
  return request.cookies[authenticationSettings.of(request.runtime).csrfCookieName];
}

/** Gives the client a new CSRF secret. */
export function rotateCsrfSecret(request: DrfRequest, response: DrfResponse): string {
  const secret = randomText(SECRET_LENGTH);
  const options = { maxAge: ONE_YEAR, sameSite: 'lax', secure: request.scheme === 'https' } as const;
  response.setCookie(authenticationSettings.of(request.runtime).csrfCookieName, secret, options);
  issued.set(response, secret);
  return secret;
}

/** A token for a form or the `X-CSRFToken` header. If the client has no CSRF cookie, the response sets one. */
export function getCsrfToken(request: DrfRequest, response: DrfResponse): string {
  const cookie = cookieOf(request);
  const known = issued.get(response) ?? (cookie && !formatFault(cookie) && secretIn(cookie));
  const mask = randomText(SECRET_LENGTH);
  const vary = response.headers.get('Vary');
  if (!vary?.includes('Cookie')) response.headers.set('Vary', vary ? `${vary}, Cookie` : 'Cookie');
  return mask + shift(known || rotateCsrfSecret(request, response), mask, 1);
}

function isTrusted(request: DrfRequest, origin: string): boolean {
  const own = `${request.scheme}://${request.getHost()}`.replace(/^(http:.*):80$|^(https:.*):443$/, '$1$2');
  const [scheme, host = ''] = origin.toLowerCase().split('://');
  return [own, ...authenticationSettings.of(request.runtime).csrfTrustedOrigins].some((trusted) => {
    const [trustedScheme, pattern = ''] = trusted.toLowerCase().split('://');
    return scheme === trustedScheme && matchesDomain(host, pattern.replace(/^\*/, ''));
  });
}

function originFault(request: DrfRequest): Fault | undefined {
  const { origin, referer } = request.headers;
  if (origin !== undefined) {
    return isTrusted(request, origin)
      ? undefined
      : ['Origin checking failed - {origin} does not match any trusted origins.', { origin }];
  }
  if (request.scheme !== 'https') return undefined;
  if (referer === undefined) return ['Referer checking failed - no Referer.'];
  if (!URL.canParse(referer)) return ['Referer checking failed - Referer is malformed.'];
  const url = new URL(referer);
  if (url.protocol !== 'https:') return ['Referer checking failed - Referer is insecure while host is secure.'];
  return isTrusted(request, url.origin)
    ? undefined
    : ['Referer checking failed - {referer} does not match any trusted origins.', { referer }];
}

async function tokenInForm(request: DrfRequest): Promise<string | undefined> {
  if (request.method !== 'POST' || !isFormMediaType(request.contentType)) return undefined;
  await request.loadBody();
  const token: unknown = request.data instanceof QueryDict ? request.data.get(CSRF_FIELD) : request.data?.[CSRF_FIELD];
  return typeof token === 'string' ? token : undefined;
}

async function tokenFault(request: DrfRequest): Promise<Fault | undefined> {
  const cookie = cookieOf(request);
  if (cookie === undefined) return ['CSRF cookie not set.'];
  const cookieFault = formatFault(cookie);
  if (cookieFault) return [FAULT_TEXTS.cookie[cookieFault]];
  const { csrfHeaderName } = authenticationSettings.of(request.runtime);
  const posted = await tokenInForm(request);
  const token = posted || request.headers[csrfHeaderName.toLowerCase()]?.toString();
  if (token === undefined) return ['CSRF token missing.'];
  const fault = formatFault(token) ?? (sameSecret(secretIn(token), secretIn(cookie)) ? undefined : 'secret');
  const header = csrfHeaderName.toLowerCase().replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
  return fault && [FAULT_TEXTS[posted ? 'form' : 'header'][fault], { header }];
}

/** Throws a 403 for a write that does not prove it comes from the app's own pages. Use it in a sign-in view. */
export async function enforceCsrf(request: DrfRequest): Promise<void> {
  if (UNCHECKED_METHODS.includes(request.message.method ?? '')) return;
  enforceOrigin(request);
  refuseFor(request, await tokenFault(request));
}

/** The half of the check that needs no cookie, for a client that has had no answer yet. */
export function enforceOrigin(request: DrfRequest): void {
  refuseFor(request, originFault(request));
}

function refuseFor(request: DrfRequest, fault: Fault | undefined): void {
  if (!fault) return;
  const reason = translatePart(request.runtime, ...fault);
  throw new PermissionDenied(translate(request.runtime, 'CSRF Failed: {reason}', { reason }));
}
