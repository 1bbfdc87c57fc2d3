// Sends all that is asked of a query runner to the owner of its transaction.
import type { DataSource, QueryRunner } from 'typeorm';
import { commitByHand, releaseByHand, rollbackByHand, startByHand } from '../connection/by-hand.js';
import { ManagedRunner } from '../connection/managed-runner.js';
import { scopes } from '../connection/scope.js';
import type { Runner, SendQuery, Source } from '../connection/source.js';
import type { Dialect } from '../dialects/dialect.js';
import { requireMembers } from '../internals.js';
import type { IsolationLevel } from '../types.js';

export function checkQueryRunners({ driver }: DataSource, dialect: Dialect): void {
  const runner = driver.createQueryRunner('master');
  requireMembers('TypeORM', 'queryRunner', runner, {
    query: 'function',
    connect: 'function',
    release: 'function',
    startTransaction: 'function',
    commitTransaction: 'function',
    rollbackTransaction: 'function',
    isTransactionActive: 'boolean',
    transactionDepth: 'number',
    ...(dialect.driver.single && { stmtCache: 'object' }),
  });
  requireMembers('TypeORM', 'queryRunner.broadcaster', runner.broadcaster, { broadcast: 'function' });
}

export function patchQueryRunner(source: Source, runner: QueryRunner): ManagedRunner {
  const { query, startTransaction, release, connect } = runner;
  const managed = new ManagedRunner(source, runner as Runner, {
    query: (...args) => (query as SendQuery).apply(runner, args),
    startTransaction: (isolation) => startTransaction.call(runner, isolation),
    release: () => release.call(runner),
  });
  // This runs for each statement. V8 would put a function that is assigned straight to a property in its old space.
  Object.assign(runner, {
    managed,
    query: (sql: string, ...rest: unknown[]) => managed.query(sql, rest),
    startTransaction: (isolation?: IsolationLevel) => startByHand(managed, isolation),
    commitTransaction: () => commitByHand(managed),
    rollbackTransaction: () => rollbackByHand(managed),
    release: () => (managed.byHand.length > 0 ? releaseByHand(managed) : managed.release()),
  });
  if (source.queue) return managed;
  // Code that takes the driver's connection, as a stream does, uses the transaction with no statement to show for it.
  const connectAndNote = () => {
    const transaction = managed.home?.transaction;
    if (transaction) transaction.used ||= !transaction.inTurn;
    return connect.call(runner);
  };
  runner.connect = connectAndNote;
  return managed;
}

/**
 * Where there is one connection, TypeORM gives everyone the same query runner, so one request's rollback would undo
 * another's write. This gives each caller a runner of its own, which waits while another's transaction is open.
 */
export function separateQueryRunners(source: Source): void {
  const { driver } = source.dataSource;
  const shared = driver.createQueryRunner('master') as QueryRunner & { stmtCache?: unknown };
  const RunnerClass = shared.constructor as new (driver: unknown) => QueryRunner;
  driver.createQueryRunner = () =>
    patchQueryRunner(source, Object.assign(new RunnerClass(driver), { stmtCache: shared.stmtCache })).runner;
  // Tracking has to be on before the first `enterWith()`, or that would mark unrelated code.
  scopes.run(null, () => {});
}
