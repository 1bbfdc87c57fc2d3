import type { StandardSchemaV1 } from '@standard-schema/spec';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import type { ErrorDetail } from '../../http/error-detail.js';
import type { Field } from '../base/field.js';
import { nonFieldErrors } from '../base/serializer-errors.js';
import { detailFor, type FieldErrors, invalid } from '../support/errors.js';
import { readKey } from '../support/html-input.js';

/** A long list of wrong items would make an answer many times the size of its request. */
const MAX_ISSUES = 1000;

interface Place {
  own: ErrorDetail[];
  inner: Map<string, Place>;
}

export function isStandardSchema(value: unknown): value is StandardSchemaV1 {
  return typeof (value as Partial<StandardSchemaV1> | undefined)?.['~standard']?.validate === 'function';
}

export function requireSchema(value: unknown, neededBy: string): void {
  if (isStandardSchema(value)) return;
  throw new ImproperlyConfigured(`${neededBy} takes a Standard Schema, such as one of Zod's or Valibot's.`);
}

function errorsAt(field: Field, { own, inner }: Place): FieldErrors {
  if (inner.size === 0) return own;
  const byKey = Object.fromEntries([...inner].map(([key, place]) => [key, errorsAt(field, place)]));
  return own.length > 0 ? { ...byKey, ...nonFieldErrors(field, own) } : byKey;
}

function toErrors(field: Field, input: unknown, issues: readonly StandardSchemaV1.Issue[]): FieldErrors {
  const root: Place = { own: [], inner: new Map() };
  for (const { message, path = [] } of issues.slice(0, MAX_ISSUES)) {
    let place = root;
    let value = input;
    let isMissing = false;
    for (const step of path) {
      const key = String(typeof step === 'object' ? step.key : step);
      if (!place.inner.has(key)) place.inner.set(key, { own: [], inner: new Map() });
      place = place.inner.get(key) as Place;
      const isObject = typeof value === 'object' && value !== null;
      value = isObject ? readKey(value as object, key) : undefined;
      isMissing = isObject && value === undefined;
    }
    // Clients know a missing value by DRF's message and code.
    if (!isMissing) place.own.push(detailFor(field, message, 'invalid'));
    else if (place.own.length === 0) place.own.push(field.errorDetail('required'));
  }
  return errorsAt(field, root);
}

/** The schema's output. Its issues are thrown as DRF's nested errors. */
export function runSchema(field: Field, schema: StandardSchemaV1, input: unknown): MaybePromise<unknown> {
  return chain(schema['~standard'].validate(input), (result) => {
    if (result.issues) throw invalid(toErrors(field, input, result.issues));
    return result.value;
  });
}
