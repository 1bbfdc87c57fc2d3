import { chain } from '../core/maybe-promise.js';
import type { MaybePromise } from '../core/types.js';
import type { APIView } from './api-view.js';
import { isStock } from './generic/stock-methods.js';

type Hooks = Record<string, ((...args: unknown[]) => unknown) | undefined>;

const WRITING_HOOKS = ['performCreate', 'performUpdate', 'performDestroy'];

/** Waits for the checks and writes that the view's code has not awaited, and throws what they threw. */
export function finishChecks(view: APIView): MaybePromise<void> {
  return view.request?.unawaited.finish();
}

/** An overridden `perform…` hook is done only once its writes are, even if it returns without awaiting them. */
export function awaitWrites(template: APIView): void {
  const controller = Object.getPrototypeOf(template) as Hooks;
  for (const name of WRITING_HOOKS) {
    if (!controller[name] || isStock(controller[name])) continue;
    (template as unknown as Hooks)[name] = function (this: APIView, ...args) {
      return chain(controller[name]?.apply(this, args), (result) => chain(finishChecks(this), () => result));
    };
  }
}
