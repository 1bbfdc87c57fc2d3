import { Logger } from '@nestjs/common';
import type { Transaction } from './transaction.js';
import type { Waiter } from './turns.js';

/** A whole transaction, or one savepoint within it. */
export class Block {
  /** Undefined while it is open. A savepoint that is kept may yet be undone with the block around it. */
  outcome: 'kept' | 'undone' | undefined;
  /** Set once the block can only be undone. Its statements and its commit throw this. */
  refusal: Error | undefined;
  /** A savepoint that its code opened with `startTransaction()`. Its statements go there until that ends. */
  openedByHand: Block | undefined;
  /** How many calls such as `repository.save()` are under way. Each may still send statements. */
  operations = 0;
  /** When it, or a block within it, last used the connection. */
  lastActive = performance.now();
  /** Its statements and blocks that wait for the connection, oldest first. */
  readonly waiting: Waiter[] = [];
  /** Other blocks that stopped waiting and wrote while this savepoint was open. Its rollback undoes their writes too. */
  readonly outsideWriters = new Set<Block>();
  readonly afterCommit: (() => unknown)[] = [];
  readonly afterRollback: ((error: unknown) => unknown)[] = [];

  constructor(
    readonly transaction: Transaction,
    readonly parent: Block | undefined,
  ) {}

  get ended(): boolean {
    return this.outcome !== undefined;
  }

  /** This block, or after its end the nearest one around it that is still open. */
  get nearestOpen(): Block | undefined {
    return this.ended ? this.parent?.nearestOpen : this;
  }

  /** The block that a statement of this one's code belongs to. */
  get target(): Block {
    return this.openedByHand?.ended === false ? this.openedByHand.target : this;
  }

  isWithin(other: Block): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }

  /** Notes a use of the connection. */
  touch(now = performance.now()): void {
    this.lastActive = now;
    this.parent?.touch(now);
  }

  /** Moves its callbacks to an outer block, whose outcome now decides which of them run. */
  handOver(outer: Block): void {
    for (const callback of this.afterCommit.splice(0)) outer.afterCommit.push(callback);
    for (const callback of this.afterRollback.splice(0)) outer.afterRollback.push(callback);
  }

  /** Call it once the block has ended. `error` is what undid it. */
  async runCallbacks(error?: unknown): Promise<void> {
    const [kept, undone] = [this.afterCommit.splice(0), this.afterRollback.splice(0)];
    if (this.outcome === 'kept') for (const callback of kept) await runCallback(callback);
    else for (const callback of undone.reverse()) await runCallback(() => callback(error));
  }
}

export async function runCallback(callback: () => unknown): Promise<void> {
  try {
    await callback();
  } catch (error) {
    // The write is committed, so the request must not fail.
    new Logger('onCommit').error(error);
  }
}
