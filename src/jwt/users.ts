import { createHash } from 'node:crypto';
import { sameSecret } from '../authentication/secrets.js';
import { UserLookup } from '../authentication/user-lookup.js';
import { userTableOf } from '../authentication/user-table.js';
import type { Runtime } from '../core/runtime.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfUser } from '../http/request.js';
import { tenantKey, tenantResolverOf } from '../orm/tenants/request-tenant.js';
import { userFlag } from '../policy/user-flags.js';
import { jwtSettings, misconfigured } from './settings.js';

function makeLookup(runtime: Runtime): UserLookup {
  const { userIdField, checkRevokeToken } = jwtSettings(runtime);
  if (checkRevokeToken) userTableOf(runtime);
  return new UserLookup(runtime, 'JWT', userIdField);
}

export function usersOf(runtime: Runtime): UserLookup {
  return runtime.shared(makeLookup);
}

export function isRefusedAsInactive(runtime: Runtime, user: DrfUser): boolean {
  return jwtSettings(runtime).checkUserIsActive && userFlag(user, 'isActive') === false;
}

export function mayHaveTokens(runtime: Runtime, user: DrfUser): MaybePromise<boolean> {
  const { userAuthenticationRule: rule } = jwtSettings(runtime);
  return rule ? rule(user) : !isRefusedAsInactive(runtime, user);
}

/** simplejwt's mark of the stored hash. It is read anew, since the column is seldom loaded with the user. */
export async function passwordStamp(runtime: Runtime, user: DrfUser): Promise<string> {
  const table = userTableOf(runtime);
  const account = await table.findByKey(table.keyOf(user) ?? []);
  return createHash('md5')
    .update(account?.hash ?? '')
    .digest('hex')
    .toUpperCase();
}

export async function hasNewPassword(runtime: Runtime, user: DrfUser, claims: Record<string, unknown>) {
  const { checkRevokeToken, revokeTokenClaim } = jwtSettings(runtime);
  return checkRevokeToken && !sameSecret(String(claims[revokeTokenClaim]), await passwordStamp(runtime, user));
}

/** The property that `updateLastLogin` sets. */
export function lastLoginOf(runtime: Runtime): string {
  const { model } = usersOf(runtime).users;
  const column = model.column('lastLogin') ?? model.column('last_login');
  if (!column) throw misconfigured(`updateLastLogin needs a lastLogin column in ${model.name}.`);
  return column.name;
}

export async function updateLastLogin(runtime: Runtime, user: DrfUser): Promise<void> {
  const users = usersOf(runtime);
  await users.rowsWith(users.idOf(user)).update({ [lastLoginOf(runtime)]: new Date() });
}

/** The claim that names the running code's tenant, if each tenant has its own users. In another, an id is somebody else's. */
export function tenantClaimOf(runtime: Runtime): Record<string, string> {
  const { tenantClaim } = jwtSettings(runtime);
  const key = tenantKey();
  if (tenantClaim === null || key === undefined || tenantResolverOf(runtime)?.afterAuthentication) return {};
  // The key may name the database's host, and clients can read claims.
  return { [tenantClaim]: createHash('sha256').update(key).digest('base64url').slice(0, 22) };
}
