import type { MaybePromise } from './types.js';

/**
 * Joins the calls that are made side by side, as for the rows of one list, into one call of `run`. Every caller gets
 * that call's result.
 */
export function batched<T, R>(run: (items: T[]) => MaybePromise<R>): (item: T) => Promise<R> {
  let open: { items: T[]; result: Promise<R> } | undefined;
  return (item) => {
    if (!open) {
      const items: T[] = [];
      // A tick that a promise job asks for comes after all the other jobs, however many `await`s each caller is behind.
      const gathered = Promise.resolve().then(() => new Promise((resolve) => process.nextTick(resolve)));
      open = { items, result: gathered.then(() => ((open = undefined), run(items))) };
    }
    open.items.push(item);
    return open.result;
  };
}
