import { QueryRunnerAlreadyReleasedError } from 'typeorm';
import { driverErrorOf } from '../dialects/dialect.js';
import type { IsolationLevel } from '../types.js';
import { Block } from './block.js';
import { ensureIsolation, type Nesting } from './isolation.js';
import type { Mutex } from './mutex.js';
import { findScope, Scope } from './scope.js';
import type { TransactionRunner } from './source.js';
import { isControl, isRollback, onlyReads, savepointAt } from './statements.js';
import { PATIENCE, Turns } from './turns.js';

const ABANDONED =
  'This block was rolled back, because it was still open and idle long after the block around it had finished. ' +
  'Await it, or start it from onCommit().';
const UNFINISHED =
  'This block was rolled back, because work that it had started did not finish. Await each write, and end each ' +
  'startTransaction() with a commit or a rollback.';
const DISPLACED =
  'This block cannot commit: it wrote while a block beside it was open and idle, and that one has been rolled back. ' +
  'Await one before starting the other, or start it from onCommit().';

/** The owner of one transaction. Nothing else begins, nests or ends it, and each of its statements passes through here. */
export class Transaction {
  readonly turns = new Turns<Block>();
  readonly root: Block = new Block(this, undefined);
  /** Resolves when it has committed or rolled back. */
  readonly over: Promise<void>;
  /** The error at which the database gave it up. The database would accept a COMMIT, and store nothing. */
  failure: unknown;
  /** Whether anything has run in it. */
  used = false;
  /** Whether it has deleted an entity. */
  deleted = false;
  isolation: IsolationLevel | undefined;
  /** SQLite's queue, once this transaction has taken it. */
  private held: Mutex | undefined;
  private markOver!: () => void;

  /** `borrows` says that the runner was made for it, and goes back to the pool after it. */
  constructor(
    readonly managed: TransactionRunner,
    readonly borrows = false,
  ) {
    this.over = new Promise((resolve) => (this.markOver = resolve));
  }

  get committed(): boolean {
    return this.root.outcome === 'kept';
  }

  /** Whether the running code is called by whoever has the connection. */
  get inTurn(): boolean {
    return findScope(({ kind, open, block }) => kind === 'turn' && open && block?.transaction === this) !== undefined;
  }

  async begin(isolation: IsolationLevel | undefined): Promise<Block> {
    const { queue, dataSource } = this.managed;
    if (queue) await queue.acquire();
    this.held = queue;
    this.isolation = isolation ?? (dataSource.options as { isolationLevel?: IsolationLevel }).isolationLevel;
    this.turns.share();
    return this.control(this.root, () => this.openRoot(isolation));
  }

  /** Takes over a transaction that TypeORM has begun, with its savepoints. */
  resume(depth: number): Block {
    const { stack } = this.turns;
    this.used = true;
    stack.push(this.root);
    while (stack.length < depth) {
      const outer = this.root.target;
      stack.push((outer.openedByHand = new Block(this, outer)));
    }
    return this.root;
  }

  /** Opens a savepoint. Gives undefined if the transaction ended while this waited for its turn. */
  async nest(outer: Block, { isolation, ifWeaker }: Nesting): Promise<Block | undefined> {
    if (!this.takeTurn(outer, false)) await this.turns.wait(outer, false, PATIENCE.block);
    return this.control(outer, async () => {
      const parent = this.admitted(outer);
      if (!parent) return undefined;
      if (isolation) await ensureIsolation(this, isolation, ifWeaker);
      return this.openSavepoint(parent);
    });
  }

  /** Sends a block's statement in its turn. `otherwise` is called if the transaction ended first. */
  async statement<T>(owner: Block, sql: string, send: () => Promise<T>, otherwise: () => Promise<T>): Promise<T> {
    if (!this.takeTurn(owner, false)) await this.turns.wait(owner, false, PATIENCE[onlyReads(sql) ? 'read' : 'write']);
    try {
      const block = isRollback(sql) && !owner.ended ? owner : this.admitted(owner);
      if (block) return await this.send(block, sql, send);
    } finally {
      owner.touch();
      this.turns.release();
    }
    return otherwise();
  }

  /** Runs a call that sends several statements. The block waits for it before it ends. */
  async operation<T>(block: Block, call: () => T): Promise<Awaited<T>> {
    block.operations++;
    block.touch();
    try {
      return await call();
    } finally {
      block.operations--;
      this.turns.admitNext();
    }
  }

  /** Waits for all that the block has started, and commits it or releases its savepoint. After an error it stays open. */
  async commit(block: Block): Promise<void> {
    const { dataSource } = this.managed;
    if (dataSource.subscribers.length > 0) {
      // What a subscriber starts belongs to the block, and is waited for like the rest.
      await this.whenDone(block, async () => {});
      await new Scope(dataSource, 'runner', block).run(() => this.announce('BeforeTransactionCommit'));
    }
    await this.whenDone(block, async () => {
      await this.command(block, block.parent ? `RELEASE ${this.savepointOf(block)}` : 'COMMIT');
      this.settle(block);
      await this.announce('AfterTransactionCommit');
    });
  }

  /** Waits for all that the block has started, and undoes it. The block has ended afterwards, even after an error. */
  async rollback(block: Block): Promise<void> {
    if (block.ended) return;
    // A savepoint that was opened by hand was most likely left open by the error, so no one will end it.
    const patience = block.target === block ? PATIENCE.end : 0;
    if (!this.takeTurn(block, true)) await this.turns.wait(block, true, patience);
    await this.control(block, async () => {
      if (block.operations > 0) block.refusal ??= new Error(UNFINISHED);
      if (!block.ended) await this.undo(block);
    });
  }

  private takeTurn(block: Block, ends: boolean): boolean {
    if (this.turns.tryTake(block, ends)) return true;
    const shares = this.inTurn;
    if (shares) this.turns.share();
    return shares;
  }

  /** Runs a step that has the turn, and gives the turn back. */
  private async control<T>(block: Block, step: () => Promise<T>): Promise<T> {
    try {
      return await new Scope(this.managed.dataSource, 'turn', block).run(step);
    } finally {
      block.touch();
      this.turns.release();
    }
  }

  /** Runs a step once all that the block has started is over. Throws if the block cannot be committed. */
  private async whenDone(block: Block, step: () => Promise<void>): Promise<void> {
    if (!this.takeTurn(block, true)) await this.turns.wait(block, true, PATIENCE.end);
    await this.control(block, async () => {
      if (block.ended) throw block.refusal ?? new QueryRunnerAlreadyReleasedError();
      if (block.operations > 0 || block.target !== block) throw (block.refusal ??= new Error(UNFINISHED));
      const [abandoned] = this.above(block);
      if (abandoned) {
        abandoned.refusal ??= new Error(ABANDONED);
        await this.undo(abandoned);
      }
      this.admitted(block);
      await step();
    });
  }

  /** The open block in which this one's statements run. Throws if they could never be committed. */
  private admitted(owner: Block): Block | undefined {
    const block = owner.nearestOpen;
    const error = owner.refusal ?? (block && (block.refusal ?? this.failure));
    if (error) throw error;
    return block;
  }

  private above(block: Block): Block[] {
    return this.turns.stack.slice(this.turns.stack.indexOf(block) + 1);
  }

  private async send<T>(block: Block, sql: string, send: () => Promise<T>): Promise<T> {
    const { dataSource, dialect } = this.managed;
    this.used ||= !(isControl(sql) && this.inTurn);
    if (block !== this.turns.stack.at(-1) && !this.inTurn && !onlyReads(sql)) {
      for (const host of this.above(block)) host.outsideWriters.add(block);
    }
    try {
      const result = await (dataSource.subscribers.length > 0
        ? new Scope(dataSource, 'turn', block).run(send)
        : send());
      if (isRollback(sql)) this.failure = undefined;
      return result;
    } catch (error) {
      if (dialect.transactions.isAbortedBy(driverErrorOf(error))) this.failure ??= error;
      throw error;
    }
  }

  private savepointOf(block: Block): string {
    return savepointAt(this.turns.stack.indexOf(block));
  }

  /** Sends a control statement. TypeORM's own methods pick the savepoint by depth, which may be another block's. */
  private async command(block: Block, sql: string): Promise<void> {
    const { native, runner } = this.managed;
    await this.send(block, sql, () => native.query(sql));
    if (!block.parent) runner.isTransactionActive = false;
  }

  private announce(event: `${'Before' | 'After'}Transaction${'Start' | 'Commit' | 'Rollback'}`): Promise<void> {
    const { broadcaster } = this.managed.runner;
    return Reflect.apply(broadcaster.broadcast, broadcaster, [event]) as Promise<void>;
  }

  private async openRoot(isolation: IsolationLevel | undefined): Promise<Block> {
    const { runner, native } = this.managed;
    this.turns.stack.push(this.root);
    try {
      await native.startTransaction(isolation);
      return this.root;
    } catch (error) {
      // A subscriber may throw after the statement has been sent.
      if (runner.transactionDepth > 0) await this.undo(this.root).catch(() => {});
      else this.close(this.root, 'undone');
      throw error;
    }
  }

  private async openSavepoint(parent: Block): Promise<Block> {
    await this.announce('BeforeTransactionStart');
    const block = new Block(this, parent);
    this.managed.runner.transactionDepth = this.turns.stack.push(block);
    let exists = false;
    try {
      await this.command(block, this.savepointOf(block));
      exists = true;
      await this.announce('AfterTransactionStart');
      block.touch();
      return block;
    } catch (error) {
      if (exists) await this.undo(block).catch(() => {});
      else this.close(block, 'undone');
      throw error;
    }
  }

  /** The block is undone even if a subscriber throws. */
  private async undo(block: Block): Promise<void> {
    try {
      await this.announce('BeforeTransactionRollback');
    } finally {
      await this.rollBackTo(block);
    }
    await this.announce('AfterTransactionRollback');
  }

  private async rollBackTo(block: Block): Promise<void> {
    for (const inner of this.above(block)) {
      inner.refusal ??= new Error(inner.isWithin(block) ? ABANDONED : DISPLACED);
      inner.handOver(block);
    }
    for (const { nearestOpen } of block.outsideWriters) if (nearestOpen) nearestOpen.refusal ??= new Error(DISPLACED);
    try {
      await this.command(block, block.parent ? `ROLLBACK TO ${this.savepointOf(block)}` : 'ROLLBACK');
    } catch (error) {
      // The block's rows may still be there, so nothing around it may commit.
      this.failure ??= error;
      if (!block.parent) this.managed.dialect.driver.single?.rollBack();
      throw error;
    } finally {
      this.close(block, 'undone');
    }
  }

  private settle(block: Block): void {
    const outer = block.parent?.nearestOpen;
    this.close(block, 'kept');
    if (!outer) return;
    block.handOver(outer);
    for (const host of this.above(outer)) host.outsideWriters.add(outer);
  }

  private close(block: Block, outcome: 'kept' | 'undone'): void {
    const { runner, queue } = this.managed;
    this.turns.close(block, outcome);
    runner.transactionDepth = this.turns.stack.length;
    if (block.parent) return;
    // On a server the flag stays up after a failed BEGIN or ROLLBACK, and marks the connection as unfit for the pool.
    if (queue) runner.isTransactionActive = false;
    this.markOver();
    this.held?.release();
  }
}
