import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource } from 'typeorm';
import { currentRuntime } from '../core/current-runtime.js';
import type { MaybePromise } from '../core/types.js';
import { afterCommit, undecidedBlock } from './connection/scope.js';
import type { Database } from './database.js';
import { databaseFor, databaseOf, findDatabase } from './databases.js';
import type { IsolationLevel } from './types.js';

/** Set while a request is handled whose data source is not the app's default one. */
export const requestDatabase = new AsyncLocalStorage<Database | undefined>();

export interface AtomicOptions {
  /**
   * A data source or its name. Without it, the block covers the app's default data source, and also the request's own
   * if that is another.
   */
  using?: string | DataSource;
  /** Give it to the outermost block. An inner one can raise the level only before the transaction's first statement. */
  isolation?: IsolationLevel;
}

/**
 * Runs the work in a transaction, which querysets, serializers and injected repositories all join. An error undoes it.
 * Inside another block it makes a savepoint.
 */
export async function atomic<T>(work: () => MaybePromise<T>, { using, isolation }: AtomicOptions = {}): Promise<T> {
  const runtime = currentRuntime();
  const db = typeof using === 'object' ? databaseFor(runtime, using) : databaseOf(runtime, undefined, using);
  const own = using === undefined ? requestDatabase.getStore() : undefined;
  // The block may use the view's querysets as well as injected repositories.
  return own ? db.atomic(() => own.atomic(work, isolation), isolation) : db.atomic(work, isolation);
}

/**
 * Puts off mail, jobs and the like until the open transaction has committed. They are dropped if it rolls back, and run
 * at once if there is none. An error in the callback is logged.
 */
export function onCommit(callback: () => unknown): void {
  const own = requestDatabase.getStore();
  if (!own || undecidedBlock() !== undecidedBlock(own.dataSource)) return afterCommit(callback);
  // A block without 'using' covers two data sources, and the default one commits last.
  const usual = findDatabase(currentRuntime());
  const outer = usual && undecidedBlock(usual.dataSource);
  afterCommit(outer ? () => outer.afterCommit.push(callback) : callback);
}
