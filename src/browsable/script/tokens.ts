// Talks to the views that issue tokens, and replaces an access token that has expired.
import { type CookiePlan, SCRIPT_HEADER, type TokenRoute } from '../protocol.js';
import { holderOf, jsonOf } from './bodies.js';
import { type Credential, held, hold } from './credential.js';
import { csrfHeaders } from './csrf.js';

/** A cookie is renewed this many seconds early, so that it still holds when a request arrives. */
const MARGIN = 10;

let cookies: CookiePlan | undefined;
let cookiesDue = 0;
let lastTurn: Promise<unknown> = Promise.resolve();

/** A refresh token may be good for one use only, so its uses wait for each other. Tabs share their cookies. */
function inTurn<T>(work: () => Promise<T>): Promise<T> {
  const turn = lastTurn.then(() => ('locks' in navigator ? navigator.locks.request('browsable-api', work) : work()));
  lastTurn = turn.catch(() => {});
  return turn;
}

export function post({ url, takesJson }: TokenRoute, values: Record<string, string> = {}): Promise<Response> {
  const type = takesJson ? 'application/json' : 'application/x-www-form-urlencoded';
  return fetch(url, {
    method: 'POST',
    headers: { Accept: 'application/json', 'Content-Type': type, [SCRIPT_HEADER]: '1', ...csrfHeaders() },
    body: takesJson ? JSON.stringify(values) : new URLSearchParams(values),
    mode: 'same-origin',
    referrerPolicy: 'same-origin',
  });
}

/** The token in a token view's answer, and the refresh token beside it. */
export function tokensIn(body: unknown, { key = '' }: TokenRoute): { secret?: string; refresh?: string } {
  const { [key]: secret, refresh } = holderOf(body, key) ?? {};
  return { secret: secret as string | undefined, refresh: typeof refresh === 'string' ? refresh : undefined };
}

/** Gives a credential in place of one that the server has refused, if there is a new one to be had. */
export function renewHeld(refused: Credential): Promise<Credential | null> {
  return inTurn(async () => {
    const current = held();
    if (current?.value !== refused.value) return current;
    const { refresh } = current;
    if (!refresh?.renew) return null;
    const response = await post(refresh.renew, { refresh: refresh.token });
    const { secret, refresh: token = refresh.token } = tokensIn(await jsonOf(response), refresh.renew);
    if (response.ok && secret) {
      hold({ ...current, value: refresh.prefix + secret, refresh: { ...refresh, token } });
      return held();
    }
    // After a throttle or an outage, the refresh token is still worth another try.
    if (response.status === 401) hold({ ...current, refresh: undefined });
    return null;
  });
}

function expectExpiry(seconds: number, { lifetime }: CookiePlan): void {
  cookiesDue = Date.now() + 1000 * (seconds - Math.min(MARGIN, lifetime / 2));
}

/** Takes note of what a new page says about the token cookies. */
export function watchCookies(plan: CookiePlan | undefined): void {
  cookies = plan;
  if (plan) expectExpiry(plan.secondsLeft, plan);
}

export const areCookiesDue = () => cookies?.renew !== undefined && Date.now() >= cookiesDue;

export const mayClearCookies = () => cookies?.revoke !== undefined;

/** A browser drops an expired cookie, and a write would then go out as nobody's. So this comes before a request. */
export async function renewCookies(): Promise<void> {
  if (!areCookiesDue()) return;
  await inTurn(async () => {
    const plan = cookies;
    if (!plan?.renew || !areCookiesDue()) return;
    const { ok, status } = await post(plan.renew);
    if (ok) expectExpiry(plan.lifetime, plan);
    else if (status === 401) cookiesDue = Infinity;
  });
}

/** Forgets this tab's credential and ends its tokens. It gives the refusal, if the cookies are still there. */
export function revoke(): Promise<Response | undefined> {
  return inTurn(async () => {
    const refresh = held()?.refresh;
    hold(null);
    if (refresh?.revoke) await post(refresh.revoke, { refresh: refresh.token }).catch(() => {});
    const response = cookies?.revoke && (await post(cookies.revoke));
    if (response && !response.ok) return response;
    cookies = undefined;
  });
}
