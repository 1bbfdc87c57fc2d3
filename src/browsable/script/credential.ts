// Credentials that travel in a header. They stay in this tab's `sessionStorage`.
import { HOLDER_COOKIE, type TokenRoute } from '../protocol.js';
import { stored } from './dom.js';

/** A refresh token, with the views that take it and the keyword of the access tokens that it gives. */
interface Refresh {
  readonly token: string;
  readonly prefix: string;
  readonly renew?: TokenRoute;
  readonly revoke?: TokenRoute;
}

/** A token or a password, as the header that carries it. */
export interface Credential {
  readonly header: string;
  readonly value: string;
  readonly refresh?: Refresh;
}

/** The credential that this tab has signed in with. */
export const held = () => JSON.parse(stored('sessionStorage', 'credential') ?? 'null') as Credential | null;

export function hold(credential: Credential | null): void {
  stored('sessionStorage', 'credential', credential && JSON.stringify(credential));
  document.cookie = `${HOLDER_COOKIE}=1; path=/; samesite=lax${credential ? '' : '; max-age=0'}`;
}
