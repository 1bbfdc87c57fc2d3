import { clearTimeout, setTimeout } from 'node:timers';

/**
 * For how many milliseconds an open savepoint may leave the connection unused before other work stops waiting for it.
 * Its code may be waiting for that very work, and nothing else would show it.
 */
export const PATIENCE = { read: 250, write: 3_000, end: 15_000, block: 60_000 };

const CHECK_INTERVAL = 25;

export interface Waiter {
  /** Whether it is the block's commit or rollback, which comes after all that the block has started. */
  readonly ends: boolean;
  readonly patience: number;
  readonly admit: () => void;
}

/** What is needed here of a block. */
interface TurnTaker {
  outcome: 'kept' | 'undone' | undefined;
  readonly ended: boolean;
  readonly nearestOpen: TurnTaker | undefined;
  readonly operations: number;
  readonly lastActive: number;
  readonly waiting: Waiter[];
  readonly transaction: { readonly failure: unknown };
}

/**
 * Shares one connection among the blocks of a transaction. A rollback to a savepoint undoes all that was sent since,
 * whoever sent it, so the connection belongs to the innermost open block, one statement at a time.
 */
export class Turns<Block extends TurnTaker> {
  /** The open blocks, in the order of their savepoints. */
  readonly stack: Block[] = [];
  private holders = 0;
  private timer: NodeJS.Timeout | undefined;

  /** Takes the connection, if the block need not wait for it. One that has ended will send nothing, and never waits. */
  tryTake(block: Block, ends: boolean): boolean {
    const free = block.ended || (this.holders === 0 && block === this.stack.at(-1) && !(ends && block.operations));
    if (free) this.holders++;
    return free;
  }

  /** Resolves once the caller has the connection. The block may have ended by then. */
  wait(block: Block, ends: boolean, patience: number): Promise<void> {
    return new Promise((admit) => {
      block.waiting.push({ ends, patience, admit });
      this.admitNext();
    });
  }

  /**
   * Takes the connection without waiting. It is for code, such as a subscriber, that the current holder is waiting for.
   */
  share(): void {
    this.holders++;
  }

  release(): void {
    this.holders--;
    this.admitNext();
  }

  /** Takes the block, and those above it, off the stack. What waits for them moves to the blocks around them. */
  close(block: Block, outcome: 'kept' | 'undone'): void {
    const index = this.stack.indexOf(block);
    const closed = index < 0 ? [] : this.stack.splice(index);
    for (const each of closed) each.outcome = outcome;
    for (const { waiting, nearestOpen } of closed) {
      for (const waiter of waiting.splice(0)) {
        if (nearestOpen && !waiter.ends) nearestOpen.waiting.push(waiter);
        else this.admit(waiter);
      }
    }
  }

  /** Call it when something that a waiter depends on has changed. */
  admitNext(): void {
    const top = this.stack.at(-1);
    if (this.holders > 0 || !top) return;
    const next = takeFirst(top.waiting, ({ ends }) => !(ends && top.operations)) ?? this.outOfPatience(top);
    if (next) this.admit(next);
    else if (this.stack.some(({ waiting }) => waiting.length > 0)) this.watch();
  }

  private admit(waiter: Waiter): void {
    this.holders++;
    waiter.admit();
  }

  private outOfPatience(top: Block): Waiter | undefined {
    const idle = performance.now() - top.lastActive;
    // Until a failed savepoint is rolled back, a read would only fail with it.
    if (idle < (top.transaction.failure ? PATIENCE.write : CHECK_INTERVAL)) return undefined;
    for (const { waiting } of this.stack.toReversed()) {
      const waiter = takeFirst(waiting, ({ patience }) => patience <= idle);
      if (waiter) return waiter;
    }
    return undefined;
  }

  private watch(): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.admitNext();
    }, CHECK_INTERVAL);
  }
}

function takeFirst(waiting: Waiter[], test: (waiter: Waiter) => boolean): Waiter | undefined {
  const index = waiting.findIndex(test);
  return index < 0 ? undefined : waiting.splice(index, 1)[0];
}

/** Resolves to whether the promise has settled within so many milliseconds. */
export function settlesWithin(promise: Promise<unknown>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds, false);
    const settled = () => (clearTimeout(timer), resolve(true));
    promise.then(settled, settled);
  });
}
