import type { MaybePromise } from '../../core/types.js';

/** Lets callers through one at a time, in the order in which they came. */
export class Mutex {
  private held = false;
  private readonly waiting: (() => void)[] = [];

  /** Gives a promise only if the caller has to wait. */
  acquire(): Promise<void> | undefined {
    if (this.held) return new Promise((resolve) => this.waiting.push(resolve));
    this.held = true;
    return undefined;
  }

  release(): void {
    const next = this.waiting.shift();
    if (next) next();
    else this.held = false;
  }

  /** Runs the work once the callers before it are through. */
  async inTurn<T>(work: () => MaybePromise<T>): Promise<T> {
    const turn = this.acquire();
    if (turn) await turn;
    try {
      return await work();
    } finally {
      this.release();
    }
  }
}
