import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import type { DrfResponse } from '../http/response.js';
import { tenantOfUsers } from '../orm/tenants/request-tenant.js';
import { backendsOf } from './authenticate.js';
import { rotateCsrfSecret } from './csrf.js';

/** What express-session, cookie-session and Fastify's session plugins have in common. */
interface Session {
  drfUser?: { backend: number; user: unknown; tenant?: string };
  passport?: { user?: unknown };
  reload?: unknown;
  regenerate?(done: (error?: unknown) => void): unknown;
}

export function sessionOf(request: DrfRequest): Session | undefined {
  return (request.raw as { session?: Session }).session ?? (request.message as { session?: Session }).session;
}

/** Signs out, under a new session id, so that an id that someone planted or saw is worth nothing. */
async function renewSession(request: DrfRequest): Promise<void> {
  const session = sessionOf(request);
  if (!session) return;
  session.drfUser = session.passport = undefined;
  // A session that lives in its cookie has no store to reload from, and no id to renew.
  if (!session.reload || !session.regenerate) return;
  await new Promise<void>((resolve, reject) => session.regenerate?.((error) => (error ? reject(error) : resolve())));
}

/** Gives the user whom `login()` signed in, if the session is still valid. */
export async function restoreUser(request: DrfRequest): Promise<DrfUser | undefined> {
  const stored = sessionOf(request)?.drfUser;
  // In another tenant, the same key is somebody else's.
  if (stored?.tenant !== tenantOfUsers(request)) return undefined;
  return (
    (stored && (await backendsOf(request.runtime)[stored.backend]?.restoreUser?.(stored.user, request))) ?? undefined
  );
}

/** Starts a new session for a user. With the response, it also gives the client a new CSRF cookie. */
export async function login(request: DrfRequest, user: DrfUser, response?: DrfResponse): Promise<void> {
  if (!sessionOf(request)) throw new ImproperlyConfigured('login() needs sessions. Add app.use(session({ … })).');
  for (const [index, backend] of backendsOf(request.runtime).entries()) {
    const remembered = await backend.rememberUser?.(user, request);
    if (remembered == null) continue;
    await renewSession(request);
    const tenant = tenantOfUsers(request);
    (sessionOf(request) as Session).drfUser = { backend: index, user: remembered, ...(tenant && { tenant }) };
    request.user = user;
    if (response) rotateCsrfSecret(request, response);
    return;
  }
  throw new ImproperlyConfigured('login() needs a stored user, or an authentication backend with rememberUser().');
}

/** Ends the request's session. */
export async function logout(request: DrfRequest): Promise<void> {
  await renewSession(request);
  request.user = request.auth = undefined;
}
