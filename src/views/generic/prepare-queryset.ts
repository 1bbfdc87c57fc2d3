import type { APIView } from '../api-view.js';
import { finishChecks } from '../unawaited-checks.js';
import { stateOf } from '../view-state.js';
import type { GenericAPIView } from './generic-api-view.js';

/** Whether the view has a `prepareQueryset()` that has run neither for it, nor for the view that it is a copy of. */
export function isUnprepared(view: APIView): boolean {
  const state = stateOf(view);
  if (!state || state.isPrepared || !(view as GenericAPIView).prepareQueryset) return false;
  return !state.original || isUnprepared(state.original);
}

/** Runs a generic view's `prepareQueryset()`, once. */
export async function prepareRows(view: APIView): Promise<void> {
  const state = stateOf(view);
  if (!state || !isUnprepared(view)) return;
  // It is set first, since the hook may call `getObject()`.
  state.isPrepared = true;
  try {
    await (view as GenericAPIView).prepareQueryset?.(view.request, view.kwargs);
    await finishChecks(view);
  } catch (error) {
    state.isPrepared = false;
    throw error;
  }
}
