import { QueryRunnerAlreadyReleasedError, type DataSource, type QueryRunner } from 'typeorm';
import type { Models } from '../description/model.js';
import type { Dialect } from '../dialects/dialect.js';
import type { IsolationLevel } from '../types.js';
import type { Block } from './block.js';
import type { Mutex } from './mutex.js';
import { findScope, joinedRunner, type Scope } from './scope.js';
import type { Runner, SendQuery, Source, TransactionRunner } from './source.js';
import { onlyReads } from './statements.js';
import { Transaction } from './transaction.js';
import { PATIENCE, settlesWithin } from './turns.js';

/** What is kept for a data source that has been patched, whichever apps use it. */
export interface ManagedSource extends Source {
  readonly models: Models;
  /** Patches a query runner, unless that has been done. */
  manage(runner: QueryRunner): ManagedRunner;
  /** Makes typeorm-transactional cooperate with blocks, if the data source has been added to it. */
  followTransactional(): Promise<void> | undefined;
}

/** A data source, with the query runner that the running code must use on it. */
export interface BoundSource extends ManagedSource {
  readonly runner: QueryRunner | undefined;
  readonly boundRunner: QueryRunner | undefined;
}

/** A block that `startTransaction()` opened. */
export interface HandBlock {
  readonly block: Block;
  readonly scope?: Scope;
}

export function managedOf(runner: QueryRunner | undefined): ManagedRunner | undefined {
  return (runner as { managed?: ManagedRunner } | undefined)?.managed;
}

/** The state of a patched query runner. It passes each statement to the transaction that the statement belongs to. */
export class ManagedRunner implements TransactionRunner {
  readonly dataSource: DataSource;
  readonly dialect: Dialect;
  readonly queue: Mutex | undefined;

  /** The outermost block that was last opened on this runner. */
  home: Block | undefined;
  /** The open blocks that `startTransaction()` gave, outermost first. */
  readonly byHand: HandBlock[] = [];
  /** The transaction that it was made for. Undefined for a runner that the app or TypeORM made. */
  private borrower: Transaction | undefined;

  constructor(
    source: Source,
    readonly runner: Runner,
    readonly native: TransactionRunner['native'],
  ) {
    this.dataSource = source.dataSource;
    this.dialect = source.dialect;
    this.queue = source.queue;
    if (runner.transactionDepth > 0) {
      this.home = new Transaction(this).resume(runner.transactionDepth);
      this.byHand.push(...this.home.transaction.turns.stack.map((block) => ({ block })));
    }
  }

  /** The block that the running code's statements on this runner belong to. */
  get block(): Block | undefined {
    const { home } = this;
    // If a block was rolled back while its code still ran, that code's statements go to it and are refused.
    const takes = home && (!home.ended || (home.refusal && this.isByHand(home)));
    return (this.blockInScope ?? (takes ? home : undefined))?.target;
  }

  /** Whether a runner of the app's own has a block open that the running code was not called from. */
  get occupied(): boolean {
    const { home } = this;
    return !this.borrower && home?.ended === false && !this.isByHand(home) && !this.blockInScope;
  }

  /**
   * Waits until the open transaction ends. It gives up with false, since that transaction may be waiting for the
   * caller.
   */
  async vacated(): Promise<boolean> {
    return !this.home || settlesWithin(this.home.transaction.over, PATIENCE.block);
  }

  /** Whether the transaction that it was made for is over, and no subscriber is still being told of the end. */
  get spent(): boolean {
    return this.borrower?.root.ended === true && !this.borrower.inTurn;
  }

  /** Whether its transaction has committed, so that code which still holds this runner may use another one. */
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

  /**
   * Gives the connection back to the pool. If its transaction could not be ended, as after a driver's timeout, the
   * connection is closed, or the next request's writes would be lost in that transaction.
   */
  async release(): Promise<void> {
    const { runner, native, dialect } = this;
    if (runner.isTransactionActive && !runner.isReleased && !this.queue) {
      const connection: unknown = await runner.connect().catch(() => undefined);
      if (connection) dialect.driver.pools?.discard(connection);
    }
    return native.release();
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

  /** Sends a statement of TypeORM's or the app's in its block's turn. */
  query(text: string, rest: unknown[]): Promise<unknown> {
    const { block, queue } = this;
    const sql = this.dialect.driver.single?.rewrite(text) ?? text;
    const send = () => this.native.query(sql, ...rest);
    const outside = () => {
      if (this.spent) return this.queryAfresh(sql, rest);
      return queue ? queue.inTurn(send) : send();
    };
    return block ? block.transaction.statement(block, sql, send, outside) : outside();
  }

  /** Runs a statement on another runner. A builder, a lazy relation or a subscriber may keep this one after its block. */
  private async queryAfresh(sql: string, rest: unknown[]): Promise<unknown> {
    if (!this.borrower?.committed && !onlyReads(sql)) throw new QueryRunnerAlreadyReleasedError();
    const joined = joinedRunner(this.dataSource);
    const runner = joined && joined !== this.runner ? joined : this.dataSource.createQueryRunner('master');
    try {
      return await (runner.query as SendQuery)(sql, ...rest);
    } finally {
      if (runner !== joined) await runner.release();
    }
  }
}
