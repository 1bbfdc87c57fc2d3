import { QueryRunnerAlreadyReleasedError, type DataSource, type QueryRunner } from 'typeorm';
import type { Dialect } from '../dialects/dialect.js';
import type { IsolationLevel } from '../types.js';
import type { Block } from './block.js';
import { commitByHand, releaseByHand, rollbackByHand, startByHand, type HandBlock } from './by-hand.js';
import { discard } from '../dialects/pools.js';
import { currentScope, findScope } from './scope.js';
import type { SqliteQueue } from './queue.js';
import { onlyReads } from './statements.js';
import { Transaction } from './transaction.js';
import { PATIENCE, settlesWithin } from './turns.js';

/** TypeORM's query runner, with the members that its type hides. */
export interface Runner extends QueryRunner {
  isTransactionActive: boolean;
  transactionDepth: number;
  managed?: ManagedRunner;
}

/** What a transaction needs to know of its data source. */
export interface Source {
  readonly dataSource: DataSource;
  readonly dialect: Dialect;
  readonly queue: SqliteQueue | undefined;
}

type Query = (sql: string, ...rest: unknown[]) => Promise<unknown>;
type Native = Pick<QueryRunner, 'startTransaction' | 'release'> & {
  query: Query;
};

export function managedOf(runner: QueryRunner | undefined): ManagedRunner | undefined {
  return (runner as Runner | undefined)?.managed;
}

export function manage(source: Source, runner: QueryRunner): ManagedRunner {
  return managedOf(runner) ?? new ManagedRunner(source, runner as Runner);
}

/** Sends all that is asked of a query runner to the owner of its transaction. */
export class ManagedRunner implements Source {
  readonly dataSource: DataSource;
  readonly dialect: Dialect;
  readonly queue: SqliteQueue | undefined;
  /** TypeORM's own methods, which only the owner calls. */
  readonly native: Native;
  /** The outermost block that was last opened on this runner. */
  home: Block | undefined;
  /** The open blocks that `startTransaction()` gave, outermost first. */
  readonly byHand: HandBlock[] = [];
  /** The transaction that it was made for. Undefined for a runner that the app or TypeORM made. */
  private borrower: Transaction | undefined;

  constructor(
    source: Source,
    readonly runner: Runner,
  ) {
    this.dataSource = source.dataSource;
    this.dialect = source.dialect;
    this.queue = source.queue;
    const { query, startTransaction, release } = runner;
    this.native = {
      query: (...args) => (query as Query).apply(runner, args),
      startTransaction: (isolation) => startTransaction.call(runner, isolation),
      release: () => release.call(runner),
    };
    runner.managed = this;
    runner.query = ((sql: string, ...rest: unknown[]) => this.query(sql, rest)) as QueryRunner['query'];
    runner.startTransaction = (isolation) => startByHand(this, isolation as IsolationLevel | undefined);
    runner.commitTransaction = () => commitByHand(this);
    runner.rollbackTransaction = () => rollbackByHand(this);
    runner.release = () => (this.byHand.length > 0 ? releaseByHand(this) : this.release());
    if (!this.queue) this.watchConnect();
    if (runner.transactionDepth > 0) {
      this.home = new Transaction(this).resume(runner.transactionDepth);
      this.byHand.push(...this.home.transaction.turns.stack.map((block) => ({ block })));
    }
  }

  /** The block that the running code's statements on this runner belong to. */
  get block(): Block | undefined {
    const { home } = this;
    // A block that was ended over its code's head still takes that code's statements, to refuse them.
    const takes = home && (!home.ended || (home.refusal && this.isByHand(home)));
    return (this.blockInScope ?? (takes ? home : undefined))?.target;
  }

  /** Whether a runner of the app's own has a block open that the running code was not called from. */
  get occupied(): boolean {
    const { home } = this;
    return !this.borrower && home?.ended === false && !this.isByHand(home) && !this.blockInScope;
  }

  /** Resolves to false if the wait is too long. The block's code may be waiting for the caller, through a queue. */
  async vacated(): Promise<boolean> {
    return !this.home || settlesWithin(this.home.transaction.over, PATIENCE.block);
  }

  /** Whether its one transaction is over. A subscriber that is told of the end may still use the connection. */
  get spent(): boolean {
    return this.borrower?.root.ended === true && !this.borrower.inTurn;
  }

  /** Whether code that still holds it starts afresh. After a rollback, the rest of that code's writes must not be stored. */
  get outlived(): boolean {
    return this.spent && this.borrower?.committed === true && !this.block;
  }

  /** Begins a transaction on this runner. */
  begin(isolation: IsolationLevel | undefined, borrows = false): Promise<Block> {
    if (this.spent) throw new QueryRunnerAlreadyReleasedError();
    const transaction = new Transaction(this, borrows);
    if (borrows) this.borrower = transaction;
    this.home = transaction.root;
    return transaction.begin(isolation);
  }

  /** A transaction that could not be ended, as after a driver's timeout, would take in the next request's writes and lose them. */
  release(): Promise<void> {
    const { runner, native } = this;
    if (!runner.isTransactionActive || runner.isReleased || this.queue) return native.release();
    const discarded = runner.connect().then(
      (connection) => discard(this.dataSource, connection),
      () => {},
    );
    return discarded.then(native.release);
  }

  private get blockInScope(): Block | undefined {
    const { home } = this;
    return findScope(({ dataSource, block, open, kind }) => {
      if (!block || dataSource !== this.dataSource) return false;
      const lasts = !block.ended || (open && block.refusal !== undefined && kind !== 'turn');
      if (home && block.isWithin(home)) return lasts && (open || kind !== 'turn');
      // SQLite has one connection, so code that is called from a block cannot be anywhere else.
      return this.queue !== undefined && home?.ended !== false && lasts && open;
    })?.block;
  }

  private isByHand(block: Block): boolean {
    return this.byHand.some((each) => each.block === block);
  }

  private query(text: string, rest: unknown[]): Promise<unknown> {
    const { block, queue } = this;
    const sql = queue ? queue.rewrite(text) : text;
    const send = () => this.native.query(sql, ...rest);
    const outside = () => {
      if (this.spent) return this.queryAfresh(sql, rest);
      return queue ? queue.inTurn(send) : send();
    };
    return block ? block.transaction.statement(block, sql, send, outside) : outside();
  }

  /** A query builder, a lazy relation or a subscriber's manager may keep the runner for longer than its block. */
  private async queryAfresh(sql: string, rest: unknown[]): Promise<unknown> {
    if (!this.borrower?.committed && !onlyReads(sql)) throw new QueryRunnerAlreadyReleasedError();
    const scope = currentScope(this.dataSource);
    const joined = scope?.kind === 'all' ? scope.block?.transaction.managed.runner : undefined;
    const runner = joined && joined !== this.runner ? joined : this.dataSource.createQueryRunner('master');
    try {
      return await (runner.query as Query)(sql, ...rest);
    } finally {
      if (runner !== joined) await runner.release();
    }
  }

  /** Code that takes the driver's connection, as a stream does, uses the transaction with no statement to show for it. */
  private watchConnect(): void {
    const connect = this.runner.connect.bind(this.runner);
    this.runner.connect = () => {
      const transaction = this.home?.transaction;
      if (transaction) transaction.used ||= !transaction.inTurn;
      return connect();
    };
  }
}
