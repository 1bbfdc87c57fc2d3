import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import type { Class } from '../core/types.js';
import { findDatabase } from '../orm/databases.js';

/** Where Passport strategies and JWT payloads usually keep the user's key. */
const USUAL_KEYS = ['pk', 'id', '_id', 'sub', 'userId', 'uid', 'username', 'email'];

/** A text that tells this user from all others: an entity's primary key, or else one of the usual properties. */
export function userKey(runtime: Runtime, user: object): string {
  if (typeof user !== 'object') return String(user);
  const entity = user.constructor as Class | undefined;
  const isInstance = entity !== undefined && entity.name !== 'Object';
  const key = isInstance ? findDatabase(runtime, entity)?.findModel(entity)?.identify(user) : undefined;
  if (key !== undefined) return key;
  const name = USUAL_KEYS.find((candidate) => Reflect.get(user, candidate) != null);
  if (name) return String(Reflect.get(user, name));
  throw new ImproperlyConfigured(
    `A throttle cannot tell users apart: request.user has none of ${USUAL_KEYS.join(', ')}. Override getCacheKey().`,
  );
}
