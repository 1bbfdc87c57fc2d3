import { chain } from '../core/maybe-promise.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfResponse } from '../http/response.js';
import { findDatabase } from '../orm/databases.js';
import type { APIView } from './api-view.js';
import { toResponse } from './call-handler.js';
import { finishChecks } from './unawaited-checks.js';
import { STATE } from './view-state.js';

/** Carries an error response out of a transaction, which only an error rolls back. */
class Rollback extends Error {
  constructor(readonly response: DrfResponse) {
    super('The response is an error.');
  }
}

/** The steps before the handler. A body that was too large to buffer is read only once they have passed. */
export function admit(view: APIView): MaybePromise<void> {
  const { request } = view;
  const state = view[STATE];
  const checked = chain(view.initial(request, view.kwargs), () => finishChecks(view));
  return chain(checked, () => {
    state.admitted = true;
    if (state.endpoint) return request.loadBody();
  });
}

function dispatch(view: APIView): MaybePromise<DrfResponse> {
  return chain(view.dispatch(view.request, view.kwargs), (result) =>
    chain(finishChecks(view), () => toResponse(result)),
  );
}

/** Runs work in a transaction of the view's database, and rolls it back on an error or an error response. */
export async function atomically(view: APIView, work: () => MaybePromise<DrfResponse>): Promise<DrfResponse> {
  const database = findDatabase(view.runtime, undefined, view.dataSourceName);
  if (!database) return work();
  try {
    return await database.atomic(async () => {
      const response = await work();
      if (response.statusCode >= 400) throw new Rollback(response);
      return response;
    }, view[STATE].isolation);
  } catch (error) {
    if (error instanceof Rollback) return error.response;
    throw error;
  }
}

/** The handler's response, before `finalizeResponse()`. */
export function answer(view: APIView): MaybePromise<DrfResponse> {
  return view.atomicRequests && view[STATE].endpoint ? atomically(view, () => dispatch(view)) : dispatch(view);
}

export function finalize(view: APIView, response: DrfResponse): MaybePromise<DrfResponse> {
  // An override that changes the response and forgets to return it means the same one.
  return chain(view.finalizeResponse(view.request, response, view.kwargs), (final) => final ?? response);
}

/** The finished response for an error. It rejects if the view has none for it. */
export async function answerError(view: APIView, error: unknown): Promise<DrfResponse> {
  return finalize(view, await toResponse(await view.handleException(error)));
}
