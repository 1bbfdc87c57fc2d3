import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import { entitiesExtending } from '../orm/databases.js';
import type { EntityType } from '../orm/types.js';
import { type AuthToken, TokenBase } from './auth-token.js';

function findTokenEntity(runtime: Runtime): EntityType<AuthToken> {
  const found = entitiesExtending(runtime, TokenBase);
  if (found.length === 1) return found[0] as EntityType<AuthToken>;
  throw new ImproperlyConfigured(
    found.length > 1
      ? 'The app has several token entities. Set model on a subclass of TokenAuthentication or ObtainAuthToken.'
      : "Tokens need an entity. Add @Entity('authtoken_token') class Token extends AuthToken(() => User) {} to TypeORM's entities.",
  );
}

/** The app's one entity that extends `AuthToken()`. */
export function tokenEntityOf(runtime: Runtime): EntityType<AuthToken> {
  return runtime.shared(findTokenEntity);
}
