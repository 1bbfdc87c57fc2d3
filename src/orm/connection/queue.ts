import type { DataSource, QueryRunner } from 'typeorm';
import type { MaybePromise } from '../../core/types.js';
import { Mutex } from './mutex.js';
import { scopes } from './scope.js';

interface SqliteRunner extends QueryRunner {
  stmtCache?: unknown;
}

interface Connection {
  readonly inTransaction: boolean;
  exec(sql: string): void;
}

/**
 * TypeORM gives everyone the same query runner on SQLite, so one request's rollback would undo another's write. This
 * gives each caller a runner of its own, and makes it wait while a transaction that is not its own is open.
 */
export class SqliteQueue {
  private readonly mutex = new Mutex();

  /** `prepare` is called with each new runner. */
  constructor(
    private readonly dataSource: DataSource,
    prepare: (runner: QueryRunner) => void,
  ) {
    const { driver } = dataSource;
    const shared = driver.createQueryRunner('master') as SqliteRunner;
    const Runner = shared.constructor as new (...args: unknown[]) => SqliteRunner;
    driver.createQueryRunner = () => {
      const runner = Object.assign(new Runner(driver), { stmtCache: shared.stmtCache });
      prepare(runner);
      return runner;
    };
    // Tracking has to be on before the first `enterWith()`, or that would mark unrelated code.
    scopes.run(null, () => {});
  }

  private get connection(): Connection {
    return (this.dataSource.driver as unknown as { databaseConnection: Connection }).databaseConnection;
  }

  /** False after a full disk or the like, at which SQLite rolls back by itself. */
  get inTransaction(): boolean {
    return this.connection.inTransaction;
  }

  /** Takes the connection for a transaction. */
  acquire(): Promise<void> | undefined {
    return this.mutex.acquire();
  }

  release(): void {
    this.mutex.release();
  }

  /** For a transaction whose ROLLBACK a subscriber has stopped. The one connection cannot be thrown away instead. */
  rollBack(): void {
    if (this.inTransaction) this.connection.exec('ROLLBACK');
  }

  /** Runs one statement that belongs to no transaction, once none is open. */
  async inTurn<T>(work: () => MaybePromise<T>): Promise<T> {
    const turn = this.mutex.acquire();
    if (turn) await turn;
    try {
      return await work();
    } finally {
      this.mutex.release();
    }
  }

  /** A transaction that reads first cannot wait for another process's write lock later, so it takes the lock at once. */
  rewrite(sql: string): string {
    const readOnly = (this.dataSource.options as { readonly?: boolean }).readonly;
    return sql === 'BEGIN TRANSACTION' && !readOnly ? 'BEGIN IMMEDIATE' : sql;
  }
}
