// An answer may depend on who asks. These headers keep a cache from giving it to the next person.
import type { BaseAuthentication } from '../authentication/base-authentication.js';
import type { DrfRequest } from '../http/request.js';
import type { DrfResponse } from '../http/response.js';
import type { APIView } from './api-view.js';
import { STATE } from './view-state.js';

/** An authenticator that does not say where it looks is taken to use one of the usual two headers. */
function headersReadBy(authenticator: BaseAuthentication, view: APIView): string | undefined {
  const scheme = authenticator.getSecurityScheme?.(view)?.scheme;
  if (!scheme) return 'Authorization, Cookie';
  if (scheme.in === 'query') return undefined;
  return scheme.in === 'cookie' ? 'Cookie' : scheme.in === 'header' ? String(scheme.name) : 'Authorization';
}

/** Whether anyone is signed in, be it by an authenticator or by a Nest guard. */
function isIdentified({ user, successfulAuthenticator, raw, headers }: DrfRequest): boolean {
  return Boolean(user ?? successfulAuthenticator ?? (raw as { user?: unknown }).user ?? headers.authorization);
}

/**
 * The headers to add to the answer to a read. `ownControl` is the `Cache-Control` that the view, a decorator or
 * middleware has set, which stands.
 */
export function privacyHeaders(
  view: APIView,
  response: DrfResponse,
  ownControl: unknown,
  isTab = view.request.headers.accept?.includes('text/html'),
): [string, string][] {
  const { request } = view;
  if (request.method !== 'GET' && request.method !== 'HEAD') return [];
  const isPersonal = isIdentified(request) || response.statusCode === 401 || response.statusCode === 403;
  const isForAll = ownControl === undefined ? !isPersonal : /\bpublic\b/i.test(String(ownControl));
  if (isForAll) return [];
  const varying = new Set(view[STATE].authenticators?.map((authenticator) => headersReadBy(authenticator, view)));
  if (request.headers.authorization !== undefined) varying.add('Authorization');
  varying.delete(undefined);
  const headers: [string, string][] = varying.size > 0 ? [['Vary', [...varying].join(', ')]] : [];
  if (ownControl !== undefined) return headers;
  // A copy is of use only with an ETag to check it by. Back and Forward show a tab's copy unchecked, so a tab keeps none.
  const isChecked = response.headers.has('ETag') && !isTab;
  return [...headers, ['Cache-Control', isChecked ? 'private, no-cache' : 'private, no-store']];
}
