import { isObservable, lastValueFrom } from 'rxjs';
import { chain, isPromise } from '../core/maybe-promise.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import { DrfResponse } from '../http/response.js';
import type { APIView } from './api-view.js';
import type { Kwargs } from './view-definition.js';
import { STATE } from './view-state.js';

type Handlers = Record<string, (...args: unknown[]) => unknown>;

/** Makes a response of whatever a handler gave, and waits for its data. */
export function toResponse(result: unknown): MaybePromise<DrfResponse> {
  if (isObservable(result)) return lastValueFrom(result, { defaultValue: undefined }).then(toResponse);
  const response = result instanceof DrfResponse ? result : new DrfResponse(result);
  if (!isPromise(response.data)) return response;
  return response.data.then((data: unknown) => Object.assign(response, { data }));
}

export function callHandler(view: APIView, request: DrfRequest, kwargs: Kwargs): MaybePromise<DrfResponse> {
  const { endpoint, args } = view[STATE];
  const handler = (view as unknown as Handlers)[endpoint?.method ?? 'httpMethodNotAllowed'] as Handlers[string];
  return chain(args ? handler.apply(view, args) : handler.call(view, request, kwargs), toResponse);
}
