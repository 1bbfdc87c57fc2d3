import { chain, inTurn } from '../core/maybe-promise.js';
import { translate } from '../core/translate.js';
import type { MaybePromise } from '../core/types.js';
import { ParseError } from '../http/exceptions.js';
import { attempt, invalid, type FieldErrors, type SerializerErrors } from './errors.js';
import type { Field } from './fields/field.js';
import { messages } from './messages.js';
import { serializerSettings } from './settings.js';

const MAX_FORM_DEPTH = 64;

/** The most items that a field looks at. A longer list is refused before any of them is validated. */
export function itemLimit(field: Field & { maxLength?: number }): number {
  return Math.max(serializerSettings.of(field.runtime).maxListItems, field.maxLength ?? 0);
}

/** One form key such as `parent.parent.…` can ask a serializer that nests itself for any depth. */
export function checkFormDepth(field: Field): void {
  let depth = 0;
  for (let holder = field.parent; holder; holder = holder.parent) depth++;
  if (depth > MAX_FORM_DEPTH) {
    throw new ParseError(translate(field.runtime, messages.serializer.too_deep, { max_depth: MAX_FORM_DEPTH }));
  }
}

/** Validates every item in turn. Gives their values, or throws the errors by index, in the shape that `shape` gives. */
export function validateItems<T>(
  items: readonly T[],
  validate: (item: T, index: number) => unknown,
  shape: (byIndex: SerializerErrors) => FieldErrors = (byIndex) => byIndex,
): MaybePromise<unknown[]> {
  const values: unknown[] = [];
  let errors: SerializerErrors | undefined;
  const done = inTurn(items, (item, index) =>
    attempt(
      () => chain(validate(item, index), (value) => values.push(value)),
      (found) => void ((errors ??= {})[index] = found),
    ),
  );
  return chain(done, () => {
    if (errors) throw invalid(shape(errors));
    return values;
  });
}
