import type { MaybePromise } from './types.js';

/** Whether a hook's result has to be awaited. `instanceof` would miss a promise from another realm. */
export function isPromise<T>(value: MaybePromise<T>): value is Promise<T> {
  return typeof (value as Partial<Promise<T>> | null | undefined)?.then === 'function';
}

/** Goes on with a value, and makes a promise only if the value is one. */
export function chain<T, R>(value: MaybePromise<T>, next: (value: T) => MaybePromise<R>): MaybePromise<R> {
  return isPromise(value) ? value.then(next) : next(value);
}

/** Visits the items one after another, and stays synchronous until a visit returns a promise. */
export function inTurn<T>(
  items: readonly T[],
  visit: (item: T, index: number) => MaybePromise<unknown>,
): MaybePromise<void> {
  for (let index = 0; index < items.length; index++) {
    const result = visit(items[index] as T, index);
    if (isPromise(result)) return finishInTurn(result, items, visit, index + 1);
  }
}

/** Runs the steps one after another, for a method whose overrides may count on it being synchronous when its steps are. */
export function inOrder(...steps: (() => MaybePromise<unknown>)[]): MaybePromise<void> {
  return inTurn(steps, (step) => step());
}

async function finishInTurn<T>(
  pending: Promise<unknown>,
  items: readonly T[],
  visit: (item: T, index: number) => MaybePromise<unknown>,
  start: number,
): Promise<void> {
  await pending;
  for (let index = start; index < items.length; index++) {
    const result = visit(items[index] as T, index);
    if (isPromise(result)) await result;
  }
}
