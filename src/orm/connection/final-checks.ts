import type { QueryRunner } from 'typeorm';
import type { MaybePromise } from '../../core/types.js';

/** Work that has to pass before a transaction's outermost block may end. */
export interface FinalCheck {
  run(): Promise<void>;
}

const open = new WeakMap<QueryRunner, FinalChecks>();

/** The checks that a block has put off, as a database does with deferred constraints. */
export class FinalChecks {
  private readonly checks = new Map<object, FinalCheck>();
  private readonly running = new Set<Promise<unknown>>();

  /** Those of the block that is open on a connection. */
  static of(runner: QueryRunner | undefined): FinalChecks | undefined {
    return runner && open.get(runner);
  }

  /** Runs a block's work and then its checks. A block inside it leaves its own to this one. */
  static async after<T>(runner: QueryRunner, work: () => MaybePromise<T>): Promise<T> {
    const outer = open.get(runner);
    if (outer) return outer.waitFor((async () => work())());
    const own = new FinalChecks();
    open.set(runner, own);
    let result;
    try {
      result = await work();
      while (own.running.size > 0) await Promise.allSettled(own.running);
    } finally {
      open.delete(runner);
    }
    for (const check of own.checks.values()) await check.run();
    return result;
  }

  /** The check under a key, which is made if there is none. */
  get<C extends FinalCheck>(key: object, make: () => C): C {
    if (!this.checks.has(key)) this.checks.set(key, make());
    return this.checks.get(key) as C;
  }

  /** Makes the checks wait for a write, which the app's code may not await. */
  waitFor<T>(write: Promise<T>): Promise<T> {
    this.running.add(write);
    return write.finally(() => this.running.delete(write));
  }
}
