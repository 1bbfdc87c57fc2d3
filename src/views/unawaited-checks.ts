import type { MaybePromise } from '../core/types.js';
import type { APIView } from './api-view.js';

/** Waits for the checks and writes that the view's code has not awaited, and throws what they threw. */
export function finishChecks(view: APIView): MaybePromise<void> {
  return view.request?.unawaited.finish();
}
