import type { QueryRunner } from 'typeorm';
import type { MaybePromise } from '../../core/types.js';
import type { Database } from '../database.js';
import { IntegrityError } from '../errors.js';
import type { IsolationLevel } from '../types.js';
import { driverErrorOf, translateError } from './failures.js';
import { discard } from './pools.js';
import { currentScope, Scope, scopes } from './scope.js';

/** For each runner whose transaction the database has given up, the error that ended it. */
const aborted = new WeakMap<QueryRunner, unknown>();

/** PostgreSQL gives up a transaction at any error, and MySQL at a deadlock. Either would then accept a COMMIT. */
export function noteFailure(db: Database, runner: QueryRunner, error: unknown): void {
  const ends = db.dialect.name === 'postgres' || driverErrorOf(error).errno === 1213;
  if (ends && runner.isTransactionActive && !aborted.has(runner)) aborted.set(runner, error);
}

/** Throws the error that ended the runner's transaction, if code has caught it and carried on. */
export function checkUsable(runner: QueryRunner): void {
  if (aborted.has(runner)) throw aborted.get(runner);
}

/** The runners whose transactions have deleted an entity. */
const deleting = new WeakSet<QueryRunner>();

export function noteDeletion(runner: QueryRunner): void {
  deleting.add(runner);
}

/** A deferred foreign key fails at COMMIT, where SQLite does not say whether a row was deleted or a bad key written. */
function translateBlockError(db: Database, runner: QueryRunner, error: unknown): unknown {
  const translated = translateError(db, error);
  const unexplained = translated instanceof IntegrityError && translated.kind === 'foreignKey' && !translated.entity;
  const atCommit = unexplained && (error as { query?: string }).query === 'COMMIT';
  return atCommit && deleting.has(runner) ? new IntegrityError('protected', { cause: error }) : (translated ?? error);
}

function watchFailures(db: Database, runner: QueryRunner): void {
  const query = runner.query.bind(runner) as (sql: string, ...rest: unknown[]) => Promise<unknown>;
  runner.query = (async (sql: string, ...rest: unknown[]) => {
    const undoing = /^\s*ROLLBACK/i.test(sql);
    if (!undoing) checkUsable(runner);
    try {
      const result = await query(sql, ...rest);
      if (undoing) aborted.delete(runner);
      return result;
    } catch (error) {
      noteFailure(db, runner, error);
      throw error;
    }
  }) as QueryRunner['query'];
  watched.add(runner);
}

const watched = new WeakSet<QueryRunner>();

export function isWatched(runner: QueryRunner): boolean {
  return watched.has(runner);
}

async function runBlock<T>(
  db: Database,
  scope: Scope,
  work: () => MaybePromise<T>,
  isolation?: IsolationLevel,
): Promise<T> {
  const { runner } = scope;
  const counter = runner as unknown as { transactionDepth: number };
  const depth = counter.transactionDepth;
  try {
    await runner.startTransaction(isolation);
    const result = await scopes.run(scope, work);
    scope.open = false;
    await runner.commitTransaction();
    return result;
  } catch (error) {
    scope.open = false;
    if (counter.transactionDepth > depth) {
      await runner.rollbackTransaction().catch(() => {});
      // A savepoint that could not be rolled back must not make the enclosing block roll back to it too.
      if (depth > 0) counter.transactionDepth = depth;
    }
    await scope.rolledBack();
    throw translateBlockError(db, runner, error);
  }
}

async function runSavepoint<T>(db: Database, outer: Scope, work: () => MaybePromise<T>): Promise<T> {
  await outer.children.acquire();
  try {
    const scope = new Scope(db.dataSource, outer.runner);
    const result = await runBlock(db, scope, work);
    await scope.committed(outer);
    return result;
  } finally {
    outer.children.release();
  }
}

/** A transaction that could not be ended, as after a driver's timeout, would take in the next request's writes and lose them. */
async function release(db: Database, runner: QueryRunner): Promise<void> {
  if (runner.isTransactionActive && !runner.isReleased && !db.queue) {
    await runner.connect().then(
      (connection) => discard(db.dataSource, connection),
      () => {},
    );
  }
  await runner.release();
}

/** Runs the work in a transaction, or in a savepoint if one is open. */
export async function runAtomic<T>(db: Database, work: () => MaybePromise<T>, isolation?: IsolationLevel): Promise<T> {
  // On SQLite, starting a transaction marks the running code as its owner. From here on that is not the caller's.
  await undefined;
  const outer = currentScope(db.dataSource);
  if (outer && (!db.boundRunner || db.boundRunner === outer.runner)) return runSavepoint(db, outer, work);
  const runner = db.boundRunner ?? db.dataSource.createQueryRunner('master');
  if (!db.boundRunner && !db.queue) watchFailures(db, runner);
  const scope = new Scope(db.dataSource, runner);
  let result: T;
  try {
    result = await runBlock(db, scope, work, isolation);
  } finally {
    if (!db.boundRunner) await release(db, runner);
  }
  await scope.committed();
  return result;
}
