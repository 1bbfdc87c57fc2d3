import { chain, inTurn } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import type { ErrorDetail } from '../../http/error-detail.js';
import { attempt, detailFor, invalid } from '../support/errors.js';
import { messages } from '../support/messages.js';
import { isPlainObject } from '../support/values.js';
import type { DefaultProvider, Validator, ValidatorObject } from './field-options.js';
import type { Field } from './field.js';

/** Whether an object, or the objects of a class, have this method. */
export function hasMethod(target: unknown, name: string): boolean {
  const holder: unknown = typeof target === 'function' ? target.prototype : target;
  return typeof (holder as Record<string, unknown> | null | undefined)?.[name] === 'function';
}

/** The value of a `default` option, in any of its forms. */
export function resolveDefault(given: unknown, field: Field): unknown {
  if (hasMethod(given, 'getDefault')) return field.runtime.policy(given as DefaultProvider).getDefault(field);
  if (typeof given === 'function') return (given as (field: Field) => unknown)(field);
  return freshCopy(given);
}

/** Copies a default, so that one request cannot change the array or object that the next one gets. */
function freshCopy(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(freshCopy);
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, freshCopy(item)]));
}

function runValidator(validator: Validator, field: Field, value: unknown): MaybePromise<void> {
  const answer = hasMethod(validator, 'validate')
    ? field.runtime.policy(validator as ValidatorObject).validate(value as never, field)
    : (validator as (value: unknown, field: Field) => unknown)(value, field);
  // Predicates and class-validator's constraints refuse a value by returning false, and do not throw.
  return chain(answer, (valid) => {
    if (valid === false) throw invalid([detailFor(field, messages.rule.invalid, 'invalid')]);
  });
}

/** Runs all of a field's validators in order, and gathers their messages. Errors by key end the run. */
export function gatherErrors(field: Field, value: unknown): MaybePromise<ErrorDetail[]> {
  const gathered: ErrorDetail[] = [];
  const done = inTurn(field.validators, (validator) =>
    attempt(
      () => runValidator(validator, field, value),
      (errors) => {
        if (!Array.isArray(errors)) throw invalid(errors);
        for (const error of errors) gathered.push(error as ErrorDetail);
      },
    ),
  );
  return chain(done, () => gathered);
}
