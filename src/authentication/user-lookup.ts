import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import type { DrfUser } from '../http/request.js';
import { lookup } from '../orm/conditions.js';
import type { Column } from '../orm/model.js';
import { QuerySet } from '../orm/query-set.js';
import { authenticationSettings } from './settings.js';
import { checkActiveFlag } from './user-table.js';

/** Finds users by the id in a token's claims. Unlike a sign-in, it needs no name or password in the entity. */
export class UserLookup {
  readonly users: QuerySet<object>;
  private readonly column: Column;

  /** Without `field`, the id is the primary key. */
  constructor(runtime: Runtime, neededBy: string, field?: string) {
    const { userModel } = authenticationSettings.of(runtime);
    if (!userModel) throw new ImproperlyConfigured(`${neededBy} needs users. Set userModel in DrfModule.`);
    this.users = QuerySet.of(userModel).bind(runtime).unscoped();
    const { model } = this.users;
    checkActiveFlag(model);
    const column = model.findPath(field ?? 'pk')?.column;
    if (!column) {
      const problem = field ? `has no column '${field}'` : 'has a key of several columns';
      throw new ImproperlyConfigured(`${neededBy} finds users by one column, and ${model.name} ${problem}.`);
    }
    this.column = column;
  }

  idOf(user: object): string {
    const id = this.column.get(user);
    if (id != null) return String(id);
    throw new ImproperlyConfigured(`A token needs a stored user, and this one has no ${this.column.name}.`);
  }

  rowsWith(id: string | number): QuerySet<object> {
    return this.users.where(lookup(this.column.name, 'exact', String(id)));
  }

  async find(id: unknown): Promise<DrfUser | undefined> {
    if (typeof id !== 'string' && typeof id !== 'number') return undefined;
    const [user, namesake] = await this.rowsWith(id).slice(0, 2).toArray();
    // An identity provider's ids may differ only in case, which the column's collation may ignore.
    const isExact = user && (this.column.kind !== 'string' || this.idOf(user) === String(id));
    return isExact && !namesake ? (user as DrfUser) : undefined;
  }
}
