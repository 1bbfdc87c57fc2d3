import { createHash } from 'node:crypto';
import { Logger } from '@nestjs/common';
import { currentRuntime } from '../core/current-runtime.js';
import { isOverridden, markBuiltIn } from '../core/overrides.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import { userFlag } from '../policy/user-flags.js';
import { checkPassword, isOutdated, makePassword } from './passwords.js';
import { sameSecret } from './secrets.js';
import { type AuthenticationBackend, authenticationSettings, type Credentials } from './settings.js';
import { type Account, userTableOf } from './user-table.js';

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
    if (!account || !matches || !(await this.userCanAuthenticate(account.user))) return undefined;
    await this.upgrade(account, password, request);
    return account.user;
  }

  /** `encoded` is undefined for an unknown user, which should take as long as a wrong password. */
  checkPassword(password: string, encoded: string | undefined, request?: DrfRequest): Promise<boolean> {
    const { passwordIterations } = authenticationSettings.of(request?.runtime ?? currentRuntime());
    return checkPassword(password, encoded, { iterations: passwordIterations });
  }

  /**
   * After a sign-in: a stronger hash to store in place of the present one, or `undefined` to keep it. With your own
   * `checkPassword()`, nothing is replaced unless you override this too.
   */
  upgradePassword(password: string, encoded: string, request?: DrfRequest): MaybePromise<string | undefined> {
    const { passwordIterations: iterations } = authenticationSettings.of(request?.runtime ?? currentRuntime());
    const isReadable = !isOverridden(this, 'checkPassword');
    return isReadable && isOutdated(encoded, iterations) ? makePassword(password, { iterations }) : undefined;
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

  private async upgrade(account: Account, password: string, request: DrfRequest | undefined): Promise<void> {
    const hash = account.hash && (await this.upgradePassword(password, account.hash, request));
    if (!hash) return;
    try {
      await userTableOf(request?.runtime ?? currentRuntime()).replaceHash(account, hash);
    } catch (error) {
      // The sign-in succeeds even if the new hash cannot be stored, as with a read-only table.
      new Logger('DrfModule').warn(`An outdated password hash could not be replaced: ${String(error)}`);
    }
  }
}

markBuiltIn(ModelBackend);
