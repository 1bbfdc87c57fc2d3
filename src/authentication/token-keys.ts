import { createHash, randomBytes } from 'node:crypto';
import type { Runtime } from '../core/runtime.js';
import { TransactionConflict } from '../orm/errors.js';
import type { QuerySet } from '../orm/query-set.js';
import type { AuthToken } from './auth-token.js';
import { authenticationSettings } from './settings.js';

/** No header can carry a key with a space, so no key that was stored as it is starts like this. */
const HASHED = 'sha256 ';
const KEY_LENGTH = 40;

export function newTokenKey(): string {
  return randomBytes(KEY_LENGTH / 2).toString('hex');
}

/** What the table holds for a key under the `hashTokens` setting. Use it when you make or find token rows yourself. */
export function hashTokenKey(key: string): string {
  return (HASHED + createHash('sha256').update(key).digest('base64url')).slice(0, KEY_LENGTH);
}

/** What the table may hold for a client's key, the likelier first. A hash that has leaked is no key. */
export function* storedForms(runtime: Runtime, key: string): Iterable<string> {
  if (key.startsWith(HASHED)) return;
  const { hashTokens } = authenticationSettings.of(runtime);
  yield hashTokens ? hashTokenKey(key) : key;
  yield hashTokens ? key : hashTokenKey(key);
}

export function hasExpired(runtime: Runtime, { created }: Partial<AuthToken>): boolean {
  const { tokenLifetime } = authenticationSettings.of(runtime);
  return tokenLifetime !== undefined && !(Date.now() < Number(created) + tokenLifetime * 1000);
}

/** The user's token, with the key as the client must send it. One that has expired or is hashed gets a new key. */
export async function obtainToken(runtime: Runtime, tokens: QuerySet<AuthToken>, user: object): Promise<AuthToken> {
  const { hashTokens } = authenticationSettings.of(runtime);
  const stored = (key: string) => (hashTokens ? hashTokenKey(key) : key);
  const fresh = newTokenKey();
  const [token, isNew] = await tokens.getOrCreate({ user }, hashTokens ? { key: stored(fresh) } : {});
  if (isNew) return Object.assign(token, hashTokens && { key: fresh });
  const isUsable = !token.key.startsWith(HASHED) && !hasExpired(runtime, token);
  if (isUsable && !hashTokens) return token;
  const given = isUsable ? { key: token.key } : { key: fresh, created: new Date() };
  const changed = await tokens.filter({ key: token.key }).update({ ...given, key: stored(given.key) });
  if (changed > 0) return Object.assign(token, given);
  // A parallel sign-in has replaced the key.
  throw new TransactionConflict();
}
