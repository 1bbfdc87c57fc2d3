import { ErrorDetail } from '../../http/error-detail.js';
import { serializerSettings } from '../settings.js';
import type { FieldErrors, SerializerErrors } from '../support/errors.js';
import type { FieldList } from './field-owner.js';
import type { Field } from './field.js';

/** Messages that belong to the whole object or list. */
export function nonFieldErrors(serializer: Field, errors: FieldErrors): SerializerErrors {
  return { [serializerSettings.of(serializer.runtime).nonFieldErrorsKey]: errors };
}

/** Gives what `validate()` threw the shape of a serializer's errors, with field names as the client spells them. */
export function asSerializerErrors(serializer: Field, errors: FieldErrors, list?: FieldList): SerializerErrors {
  if (Array.isArray(errors)) return nonFieldErrors(serializer, errors);
  const fields = list?.all() ?? [];
  return Object.fromEntries(
    Object.entries(errors).map(([name, found]) => [
      fields.find((field) => field.fieldName === name)?.wireName ?? name,
      found instanceof ErrorDetail ? [found] : found,
    ]),
  );
}

/** Puts the outermost serializer's own messages under the non-field key. Null input becomes "No data provided". */
export function rootErrors(serializer: Field, errors: FieldErrors): SerializerErrors {
  const first: unknown = Array.isArray(errors) ? errors[0] : undefined;
  if (!(first instanceof ErrorDetail)) return errors as SerializerErrors;
  return nonFieldErrors(serializer, first.code === 'null' ? [serializer.errorDetail('no_data', {}, 'null')] : errors);
}
