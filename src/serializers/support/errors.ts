import { fastPaths } from '../../core/fast-paths.js';
import { isPromise } from '../../core/maybe-promise.js';
import type { Runtime } from '../../core/runtime.js';
import { translate, type MessageParams } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import { ErrorDetail } from '../../http/error-detail.js';
import { ValidationError } from '../../http/exceptions.js';

/** The messages of one field, or those of the fields or items inside it. */
export type FieldErrors = ErrorDetail[] | SerializerErrors | SerializerErrors[];

/** Messages by field name, or by index for a list. */
export interface SerializerErrors {
  [name: string]: FieldErrors;
}

/** A `ValidationError` without a stack trace. A list can raise thousands, and the trace is most of their cost. */
export function invalid(errors: FieldErrors): ValidationError {
  if (!fastPaths.errorsWithoutStack) return new ValidationError(errors);
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 0;
  try {
    return new ValidationError(errors);
  } finally {
    Error.stackTraceLimit = limit;
  }
}

/** How many messages there are, at any depth. */
export function countMessages(errors: object): number {
  if (errors instanceof ErrorDetail) return 1;
  return (Object.values(errors) as object[]).reduce((count, inner) => count + countMessages(inner), 0);
}

/** What a `ValidationError` says. Anything else is thrown again. */
export function errorsOf(error: unknown): FieldErrors {
  if (error instanceof ValidationError) return error.detail as FieldErrors;
  throw error;
}

/** Runs a step that may be asynchronous, and hands what it finds invalid to `recover`. */
export function attempt<T, R>(step: () => MaybePromise<T>, recover: (errors: FieldErrors) => R): MaybePromise<T | R> {
  let result;
  try {
    result = step();
  } catch (error) {
    return recover(errorsOf(error));
  }
  return isPromise(result) ? result.then(undefined, (error: unknown) => recover(errorsOf(error))) : result;
}

/** Keeps a promise that nobody will await from ending the process when it rejects. */
export function abandon(value: unknown): void {
  if (isPromise(value)) value.then(undefined, () => {});
}

/** A message for the client, in the wording of the field's app. */
export function detailFor(
  field: { runtime: Runtime },
  text: string,
  code: string,
  params?: MessageParams,
): ErrorDetail {
  return new ErrorDetail(translate(field.runtime, text, params), code);
}
