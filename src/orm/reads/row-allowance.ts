import { AsyncLocalStorage } from 'node:async_hooks';
import type { TooMuchData } from '../../http/too-much-data.js';

/** A row that many objects share is read once, and each of their lists holds only a pointer to it. */
const POINTERS_PER_ROW = 20;

const allowances = new AsyncLocalStorage<RowAllowance>();

/** How many rows of relations some work may load. Use it where a client chooses the relations. */
export class RowAllowance {
  private read = 0;
  private listed = 0;
  private isOpen = true;

  constructor(
    private readonly limit: number,
    /** What the read that passes the limit throws. */
    private readonly error: () => TooMuchData,
  ) {}

  static current(): RowAllowance | undefined {
    const allowance = allowances.getStore();
    return allowance?.isOpen ? allowance : undefined;
  }

  /** @internal The LIMIT for the next query: one row more than is left, which tells that there are too many. */
  get queryLimit(): number | undefined {
    return this.limit === Infinity ? undefined : Math.max(0, this.limit - this.read) + 1;
  }

  run<T>(work: () => T): T {
    return allowances.run(this, work);
  }

  /** Lifts the limit from whatever the work has left running, such as a timer. */
  close(): void {
    this.isOpen = false;
  }

  /** @internal Counts the rows that a query gave. Call it before anything uses them, since `queryLimit` may have cut them short. */
  countRead(rows: number): void {
    if ((this.read += rows) > this.limit) throw this.error();
  }

  /** @internal Counts the rows that are put in one object's list. */
  countListed(rows: number): void {
    if ((this.listed += rows) > this.limit * POINTERS_PER_ROW) throw this.error();
  }

  /** Resets the counts. Call it when the rows that were loaded are no longer held. */
  renew(): void {
    this.read = this.listed = 0;
  }
}
