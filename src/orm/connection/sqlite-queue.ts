import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource, QueryRunner } from 'typeorm';
import type { MaybePromise } from '../../core/types.js';
import { Mutex } from './mutex.js';

/** One transaction's hold on the connection. */
interface Hold {
  readonly runner: QueryRunner;
}

interface SharedRunner extends QueryRunner {
  stmtCache?: unknown;
  transactionDepth: number;
}

/**
 * TypeORM gives everyone the same query runner on SQLite, so one request's rollback would undo another's write. This
 * gives each caller a runner of its own, and makes it wait while a transaction that is not its own is open.
 */
export class SqliteQueue {
  private readonly mutex = new Mutex();
  private readonly inherited = new AsyncLocalStorage<Hold | null>();
  private hold: Hold | undefined;

  constructor(private readonly dataSource: DataSource) {
    const { driver } = dataSource;
    const shared = driver.createQueryRunner('master') as SharedRunner;
    const Runner = shared.constructor as new (...args: unknown[]) => SharedRunner;
    driver.createQueryRunner = () =>
      this.ownHold()?.runner ?? this.queued(Object.assign(new Runner(driver), { stmtCache: shared.stmtCache }));
    const transaction = dataSource.manager.transaction.bind(dataSource.manager) as (...args: unknown[]) => unknown;
    // Started a tick later, the transaction marks only its callback as its owner, and not the caller too.
    Object.assign(dataSource.manager, {
      transaction: (...args: unknown[]) => Promise.resolve().then(() => transaction(...args)),
    });
    // Tracking has to be on before the first `enterWith()`, or that would mark unrelated code.
    this.inherited.run(null, () => {});
  }

  /** Runs one statement, when no one else's transaction is open. */
  async inTurn<T>(runner: QueryRunner, work: () => MaybePromise<T>): Promise<T> {
    if (this.hold?.runner === runner || this.ownHold()) return work();
    const turn = this.mutex.acquire();
    if (turn) await turn;
    try {
      return await work();
    } finally {
      this.mutex.release();
    }
  }

  /** Code called from within a transaction is part of it, whichever repository it uses. Waiting would never end. */
  private ownHold(): Hold | undefined {
    return this.hold && this.inherited.getStore() === this.hold ? this.hold : undefined;
  }

  private queued(runner: SharedRunner): QueryRunner {
    const base = Object.getPrototypeOf(runner) as SharedRunner;
    const readOnly = (this.dataSource.options as { readonly?: boolean }).readonly;
    const query = (sql: string, ...rest: unknown[]) => {
      // A transaction that reads first cannot wait for another process's write lock later.
      const statement = sql === 'BEGIN TRANSACTION' && !readOnly ? 'BEGIN IMMEDIATE' : sql;
      return this.inTurn(runner, () => Reflect.apply(base.query, runner, [statement, ...rest]) as Promise<unknown>);
    };
    let joined: QueryRunner | undefined;
    runner.query = query as QueryRunner['query'];
    runner.startTransaction = (isolation) => {
      if (runner.transactionDepth > 0) return base.startTransaction.call(runner, isolation);
      joined = this.ownHold()?.runner;
      return joined
        ? joined.startTransaction()
        : this.begin(runner, () => base.startTransaction.call(runner, isolation));
    };
    runner.commitTransaction = () =>
      joined?.commitTransaction() ?? base.commitTransaction.call(runner).finally(() => this.releaseIfEnded(runner));
    runner.rollbackTransaction = () => joined?.rollbackTransaction() ?? this.rollback(runner, base);
    return runner;
  }

  private async begin(runner: SharedRunner, start: () => Promise<void>): Promise<void> {
    const hold = { runner };
    this.inherited.enterWith(hold);
    await this.mutex.acquire();
    this.hold = hold;
    try {
      await start();
    } finally {
      if (runner.transactionDepth === 0) Object.assign(runner, { isTransactionActive: false });
      this.releaseIfEnded(runner);
    }
  }

  private async rollback(runner: SharedRunner, base: SharedRunner): Promise<void> {
    const outermost = runner.transactionDepth <= 1;
    try {
      await base.rollbackTransaction.call(runner);
    } catch (error) {
      // After a full disk or the like, SQLite has already rolled back.
      runner.transactionDepth = outermost ? 0 : runner.transactionDepth - 1;
      Object.assign(runner, { isTransactionActive: !outermost });
      throw error;
    } finally {
      this.releaseIfEnded(runner);
    }
  }

  private releaseIfEnded(runner: SharedRunner): void {
    if (runner.transactionDepth > 0 || this.hold?.runner !== runner) return;
    this.hold = undefined;
    this.mutex.release();
  }
}
