import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import type { DrfUser } from '../http/request.js';
import { allOf, type Condition, lookup } from '../orm/conditions.js';
import type { Column, Model } from '../orm/model.js';
import { QuerySet } from '../orm/query-set.js';
import { selectionOfPaths } from '../orm/selection.js';
import { keyCondition } from '../serializers/relations/key-text.js';
import { parseKey, printKey } from '../serializers/relations/key-values.js';
import { authenticationSettings } from './settings.js';

/** A user with its password's hash. The hash is separate, since a `select: false` column keeps it off the entity. */
export interface Account {
  user: DrfUser;
  hash: string | undefined;
}

/** An `isActive` that is never loaded would let every deactivated user in. */
export function checkActiveFlag(model: Model): void {
  const column = model.column('isActive') ?? model.column('is_active');
  if (column && !column.selected) {
    throw new ImproperlyConfigured(`${model.name}.${column.name} decides who may sign in. Remove its select: false.`);
  }
}

function requireColumn(model: Model, name: string, setting: string): Column {
  const column = model.column(name);
  if (column) return column;
  throw new ImproperlyConfigured(
    `${model.name} has no column '${name}'. Set ${setting} in DrfModule to the right one.`,
  );
}

/** The `userModel` entity, as authentication reads it. */
class UserTable {
  private readonly users: QuerySet<object>;
  private readonly username: Column;
  private readonly password: Column;

  constructor(runtime: Runtime, all: QuerySet<object>) {
    const { usernameField, passwordField } = authenticationSettings.of(runtime);
    checkActiveFlag(all.model);
    this.username = requireColumn(all.model, usernameField, 'usernameField');
    this.password = requireColumn(all.model, passwordField, 'passwordField');
    this.users = all.withSelection(selectionOfPaths(all.model, [passwordField]));
  }

  findByName(username: string): Promise<Account | undefined> {
    return this.find(lookup(this.username.name, 'exact', username));
  }

  findByKey(key: readonly string[]): Promise<Account | undefined> {
    const { model } = this.users;
    const values = model.primaryKey.map((column, index) => parseKey(column, key[index]));
    return values.includes(undefined)
      ? Promise.resolve(undefined)
      : this.find(keyCondition(model, model.primaryKey, values));
  }

  /** The primary key as JSON, or `undefined` for an object that has none. */
  keyOf(user: object): string[] | undefined {
    const parts = this.users.model.primaryKey.map((column) => printKey(column, column.get(user)));
    return parts.every((part) => part != null) ? parts.map(String) : undefined;
  }

  /** It writes nothing if the password has been changed since the account was read. */
  async replaceHash({ user, hash }: Account, replacement: string): Promise<void> {
    const { model } = this.users;
    const { name, selected } = this.password;
    const key = model.primaryKey.map((column) => lookup(column.name, 'exact', column.get(user)));
    const values = {};
    this.password.set(values, replacement);
    const changed = await this.users.where(allOf([...key, lookup(name, 'exact', hash)])).update(values);
    if (changed > 0 && selected) this.password.set(user, replacement);
  }

  private async find(condition: Condition): Promise<Account | undefined> {
    const [user, namesake] = await this.users.where(condition).slice(0, 2).toArray();
    // If the column is not unique, nobody can say whose password this is.
    if (!user || namesake) return undefined;
    const hash = this.password.get(user);
    if (!this.password.selected) this.password.set(user, undefined);
    return { user: user as DrfUser, hash: typeof hash === 'string' ? hash : undefined };
  }
}

/** A tenant's data source has a model of its own for the users. */
const userTables = () => new WeakMap<Model, UserTable>();

export function userTableOf(runtime: Runtime): UserTable {
  const { userModel } = authenticationSettings.of(runtime);
  if (!userModel) {
    throw new ImproperlyConfigured(
      'Checking passwords needs users. Set userModel or authenticationBackends in DrfModule.',
    );
  }
  const all = QuerySet.of(userModel).bind(runtime).unscoped();
  const [tables, { model }] = [runtime.shared(userTables), all];
  if (!tables.has(model)) tables.set(model, new UserTable(runtime, all));
  return tables.get(model) as UserTable;
}
