import { currentRuntime } from '../core/current-runtime.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import { lookup } from '../orm/conditions.js';
import { entitiesExtending, withPrimary } from '../orm/databases.js';
import { QuerySet } from '../orm/query-set.js';
import type { EntityType } from '../orm/types.js';
import { BlacklistedBase, type BlacklistedToken, type OutstandingToken } from './entities.js';
import { jwtSettings, misconfigured } from './settings.js';

/** What the tables keep of a token. */
export interface Issued {
  jti: string;
  user: object | null;
  expiresAt: Date;
}

/** simplejwt's two tables: the refresh tokens that were issued, and those of them that are refused. */
class Blacklist {
  readonly outstanding: QuerySet<OutstandingToken>;
  readonly blacklisted: QuerySet<BlacklistedToken>;

  constructor(
    private readonly runtime: Runtime,
    entity: EntityType,
  ) {
    this.blacklisted = QuerySet.of(entity as EntityType<BlacklistedToken>)
      .bind(runtime)
      .unscoped();
    const issued = this.blacklisted.model.relation('token')?.target.meta.target;
    this.outstanding = QuerySet.of(issued as EntityType<OutstandingToken>)
      .bind(runtime)
      .unscoped();
  }

  has(jti: string): Promise<boolean> {
    // A replica may not know of a token that was just refused.
    return withPrimary(this.runtime, () => this.blacklisted.where(lookup('token.jti', 'exact', jti)).exists());
  }

  async record({ jti, ...issued }: Issued): Promise<OutstandingToken> {
    const [token] = await this.outstanding.getOrCreate({ jti }, { ...issued, token: '', createdAt: new Date() });
    return token;
  }

  /** Whether it was this call that added the token. Of parallel calls, the table's unique key lets only one. */
  async add(issued: Issued): Promise<boolean> {
    const token = await this.record(issued);
    const [, isNew] = await this.blacklisted.getOrCreate({ token }, { blacklistedAt: new Date() });
    return isNew;
  }

  atomic<T>(work: () => Promise<T>): Promise<T> {
    return this.blacklisted.database.atomic(work);
  }
}

function findBlacklist(runtime: Runtime): Blacklist | null {
  const [entity, other] = entitiesExtending(runtime, BlacklistedBase);
  if (other) throw new ImproperlyConfigured('Several entities extend BlacklistedToken(). Keep one.');
  if (entity && jwtSettings(runtime).jtiClaim === null) throw misconfigured('the blacklist needs a jtiClaim.');
  return entity ? new Blacklist(runtime, entity) : null;
}

/** `null` if the app has not declared the entities. */
export function blacklistOf(runtime: Runtime): Blacklist | null {
  return runtime.shared(findBlacklist);
}

/** Without the tables, a token that the app believes revoked would go on working. */
export function requireBlacklist(runtime: Runtime, neededBy: string): Blacklist {
  const blacklist = blacklistOf(runtime);
  if (blacklist) return blacklist;
  throw new ImproperlyConfigured(
    `${neededBy} needs the blacklist. Add entities that extend OutstandingToken() and BlacklistedToken() to TypeORM's.`,
  );
}

/** Removes the expired tokens from the blacklist's tables, and gives their number. Run it daily. */
export async function flushExpiredTokens(): Promise<number> {
  const runtime = currentRuntime();
  const blacklist = requireBlacklist(runtime, 'flushExpiredTokens()');
  // Within the leeway a token still passes, so its entry must stay.
  const cutoff = new Date(Date.now() - jwtSettings(runtime).leeway * 1000);
  return blacklist.atomic(async () => {
    // Django's tables do not cascade.
    await blacklist.blacklisted.where(lookup('token.expiresAt', 'lte', cutoff)).hardDelete();
    return blacklist.outstanding.where(lookup('expiresAt', 'lte', cutoff)).hardDelete();
  });
}
