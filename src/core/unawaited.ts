import { isPromise } from './maybe-promise.js';
import type { MaybePromise } from './types.js';

/** A promise that removes itself from `pending` once it is awaited. For a subclass, `await` calls `then()`. */
class Watched<T> extends Promise<T> {
  declare pending: Set<Promise<unknown>>;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  override then<A = T, B = never>(
    onDone?: ((value: T) => A | PromiseLike<A>) | null,
    onFailed?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.pending.delete(this);
    return super.then(onDone, onFailed);
  }
}

const ignore = (): void => {};

/**
 * The checks and writes of one request that nobody has awaited. Python has no `await` to forget, so ported code often
 * lacks one. That must not let a request pass, lose an error, or end the process with an unhandled rejection.
 */
export class Unawaited {
  private pending: Set<Promise<unknown>> | undefined;

  /** Tracks a promise, and returns the one that the caller must be given in its place. */
  watch<W extends MaybePromise<unknown>>(work: W): W {
    if (!isPromise(work)) return work;
    const watched = new Watched((resolve, reject) => void work.then(resolve, reject));
    void Promise.prototype.then.call(watched, undefined, ignore);
    watched.pending = (this.pending ??= new Set()).add(watched);
    return watched as unknown as W;
  }

  /** Waits for the work that nobody has waited for, oldest first, and throws what it threw. */
  finish(): MaybePromise<void> {
    if (!this.pending?.size) return;
    const [oldest] = this.pending;
    return oldest?.then(() => this.finish());
  }
}

/** Tracks a promise for its request. Outside a request nothing is tracked, and the caller has to await it. */
export function watch<W extends MaybePromise<unknown>>(request: { unawaited?: Unawaited } | undefined, work: W): W {
  return request?.unawaited ? request.unawaited.watch(work) : work;
}
