import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource, QueryRunner } from 'typeorm';
import { Mutex } from './mutex.js';

/** One `atomic()` block: a transaction, or a savepoint within one. */
export class Scope {
  /** Work that a block leaves running inherits the scope, but is no longer part of it. */
  open = true;
  readonly afterCommit: (() => unknown)[] = [];
  readonly afterRollback: (() => unknown)[] = [];
  /** Savepoints on one connection cannot overlap, so blocks side by side take turns. */
  readonly children = new Mutex();
  readonly enclosing = scopes.getStore();

  constructor(
    readonly dataSource: DataSource,
    readonly runner: QueryRunner,
  ) {}
}

export const scopes = new AsyncLocalStorage<Scope | undefined>();

/** Set while a write, its validation and its answer must not read from a replica. */
export const primaryOnly = new AsyncLocalStorage<true>();

/** The innermost open block on a data source, or on any. */
export function currentScope(dataSource?: DataSource): Scope | undefined {
  let scope = scopes.getStore();
  while (scope && !(scope.open && (!dataSource || scope.dataSource === dataSource))) scope = scope.enclosing;
  return scope;
}
