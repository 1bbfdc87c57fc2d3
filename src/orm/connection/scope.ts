import { Logger } from '@nestjs/common';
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
    /** Whether the data source's own manager and repositories work in it too. */
    readonly takesRepositories = true,
  ) {}

  /** A savepoint hands its callbacks to the `outer` block, which may yet be undone. */
  async committed(outer?: Scope): Promise<void> {
    if (outer) {
      for (const callback of this.afterCommit) outer.afterCommit.push(callback);
      for (const callback of this.afterRollback) outer.afterRollback.push(callback);
    } else {
      for (const callback of this.afterCommit) await runCallback(callback);
    }
  }

  async rolledBack(): Promise<void> {
    for (const callback of this.afterRollback.toReversed()) await runCallback(callback);
  }
}

async function runCallback(callback: () => unknown): Promise<void> {
  try {
    await callback();
  } catch (error) {
    // The write stands, so its answer must not turn into an error.
    new Logger('onCommit').error(error);
  }
}

/** Calls back once the open transaction on a data source, or on any, has committed. Without one, at once. */
export function afterCommit(callback: () => unknown, dataSource?: DataSource): void {
  const scope = currentScope(dataSource);
  if (scope) scope.afterCommit.push(callback);
  else void runCallback(callback);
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
