import { createHash } from 'node:crypto';
import { currentRuntime } from '../core/current-runtime.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import { userFlag } from '../policy/user-flags.js';
import { checkPassword } from './passwords.js';
import { sameSecret } from './secrets.js';
import { type AuthenticationBackend, authenticationSettings, type Credentials } from './settings.js';
import { userTableOf } from './user-table.js';

interface Remembered {
  key: string[];
  stamp: string;
}

/** Changes with the password, so that a new password ends the old sessions. */
const stampOf = (hash: string | undefined) => createHash('sha256').update(`session:${hash}`).digest('base64url');

/** Finds users in the `userModel` entity. Extend it to check another kind of hash, or to refuse more users. */
export class ModelBackend implements AuthenticationBackend {
  async authenticate({ username, password, request }: Credentials): Promise<DrfUser | undefined> {
    const account = await userTableOf(request?.runtime ?? currentRuntime()).findByName(username);
    const matches = await this.checkPassword(password, account?.hash, request);
    return account && matches && (await this.userCanAuthenticate(account.user)) ? account.user : undefined;
  }

  /** `encoded` is undefined for an unknown user, which should take as long as a wrong password. */
  checkPassword(password: string, encoded: string | undefined, request?: DrfRequest): Promise<boolean> {
    const { passwordIterations } = authenticationSettings.of(request?.runtime ?? currentRuntime());
    return checkPassword(password, encoded, { iterations: passwordIterations });
  }

  userCanAuthenticate(user: DrfUser): MaybePromise<boolean> {
    return userFlag(user, 'isActive') !== false;
  }

  async rememberUser(user: DrfUser, request: DrfRequest): Promise<unknown> {
    const table = userTableOf(request.runtime);
    const key = table.keyOf(user);
    const account = key && (await table.findByKey(key));
    return account && ({ key, stamp: stampOf(account.hash) } satisfies Remembered);
  }

  async restoreUser(remembered: unknown, request: DrfRequest): Promise<DrfUser | undefined> {
    const { key, stamp } = remembered as Partial<Remembered>;
    const account = Array.isArray(key) ? await userTableOf(request.runtime).findByKey(key) : undefined;
    if (!account || !sameSecret(String(stamp), stampOf(account.hash))) return undefined;
    return (await this.userCanAuthenticate(account.user)) ? account.user : undefined;
  }
}
