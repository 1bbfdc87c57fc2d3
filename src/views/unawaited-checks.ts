import { inTurn, isPromise } from '../core/maybe-promise.js';
import type { MaybePromise } from '../core/types.js';
import { stateOf } from './view-state.js';

/** A promise that notes whether anyone has waited for it. `await` calls `then()` on a subclass. */
export class WatchedCheck extends Promise<void> {
  awaited = false;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  override then<A = void, B = never>(
    onPassed?: ((value: void) => A | PromiseLike<A>) | null,
    onFailed?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.awaited = true;
    return super.then(onPassed, onFailed);
  }
}

/** Python has no `await` to forget. Here, a check that ported code does not wait for still refuses the request. */
export function watchCheck(view: object, check: MaybePromise<void>): MaybePromise<void> {
  const state = stateOf(view);
  if (!isPromise(check) || !state) return check;
  const watched = new WatchedCheck((resolve) => resolve(check));
  void Promise.prototype.then.call(watched, undefined, () => {});
  (state.checks ??= []).push(watched);
  return watched;
}

/** Waits for the checks that nobody waited for, and throws what they threw. */
export function finishChecks(view: object): MaybePromise<void> {
  const checks = stateOf(view)?.checks;
  if (checks) return inTurn(checks, (check) => (check.awaited ? undefined : check));
}
