import { chain, inTurn } from '../../core/maybe-promise.js';
import { isPlainObject } from '../../core/plain-object.js';
import { translate } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import { ParseError } from '../../http/exceptions.js';
import { serializerSettings } from '../settings.js';
import { attempt, countMessages, invalid, type FieldErrors, type SerializerErrors } from '../support/errors.js';
import { messages } from '../support/messages.js';
import { typeName } from '../support/values.js';
import type { Field } from './field.js';

const MAX_FORM_DEPTH = 64;

/** The most items that a field looks at. A longer list is refused before any of them is validated. */
export function itemLimit(field: Field & { maxLength?: number }): number {
  return Math.max(serializerSettings.of(field.runtime).maxListItems, field.maxLength ?? 0);
}

/** The counts of one validation, over all its lists. Without them, lists within lists would multiply the limits. */
export interface Tally {
  items: number;
  failed: number;
  messages?: number;
}

function tallyOf(field: Field): Tally | undefined {
  return (field.root as { serializerState?: { tally: Tally | undefined } }).serializerState?.tally;
}

/** Refuses the whole input if all its lists together have this many items. */
export function checkTotal(field: Field & { maxLength?: number }, total: number): void {
  const { maxListItems, maxTotalListItems } = serializerSettings.of(field.runtime);
  let limit = maxTotalListItems ?? 10 * maxListItems;
  if (total <= limit) return;
  // A field that asks for longer lists gets them, and room for the lists within them.
  for (let holder: Field | undefined = field; holder && maxTotalListItems === undefined; holder = holder.parent) {
    limit = Math.max(limit, 10 * itemLimit(holder));
  }
  if (total > limit) throw new ParseError(translate(field.runtime, messages.serializer.too_many_items, { limit }));
}

/** Adds a list to the total, before its items are looked at. */
function countItems(field: Field, size: number): void {
  const tally = tallyOf(field);
  if (tally) checkTotal(field, (tally.items += size));
}

/** Refuses a form that is nested too deeply. One key such as `parent.parent.…` could otherwise ask for any depth. */
export function checkFormDepth(field: Field): void {
  let depth = 0;
  for (let holder = field.parent; holder; holder = holder.parent) depth++;
  if (depth > MAX_FORM_DEPTH) {
    throw new ParseError(translate(field.runtime, messages.serializer.too_deep, { max_depth: MAX_FORM_DEPTH }));
  }
}

/** Validates every item in turn. Gives their values, or throws the errors by index, in the shape that `shape` gives. */
export function validateItems<T>(
  field: Field,
  items: readonly T[],
  validate: (item: T, index: number) => unknown,
  shape: (byIndex: SerializerErrors) => FieldErrors = (byIndex) => byIndex,
): MaybePromise<unknown[]> {
  const values: unknown[] = [];
  let errors: SerializerErrors | undefined;
  countItems(field, items.length);
  const tally: Tally = tallyOf(field) ?? { items: 0, failed: 0 };
  const mostFailures = itemLimit(field);
  const { maxErrorMessages } = serializerSettings.of(field.runtime);
  const done = inTurn(items, (item, index) => {
    const { messages: earlier = 0 } = tally;
    // An error costs the server far more than the item cost the client, so past these limits a failed list stops.
    if (errors && (tally.failed >= mostFailures || earlier >= maxErrorMessages)) return;
    return attempt(
      () => chain(validate(item, index), (value) => values.push(value)),
      (found) => {
        (errors ??= {})[index] = found;
        tally.failed++;
        // This includes what the lists within the item have counted.
        tally.messages = earlier + countMessages(found);
      },
    );
  });
  return chain(done, () => {
    if (errors) throw invalid(shape(errors));
    return values;
  });
}

/** The items of a multiple choice. As in DRF, an object counts as the list of its keys. */
export function chosenItemsOf(data: unknown): readonly unknown[] | undefined {
  if (Array.isArray(data)) return data as unknown[];
  return isPlainObject(data) ? Object.keys(data) : undefined;
}

/** Those items, once their number has been checked and added to the total. */
export function checkChosenItems(field: Field & { allowEmpty: boolean }, data: unknown): readonly unknown[] {
  const items = chosenItemsOf(data) ?? field.fail('not_a_list', { input_type: typeName(data) });
  if (items.length === 0 && !field.allowEmpty) field.fail('empty');
  if (items.length > itemLimit(field)) field.fail('max_length', { max_length: itemLimit(field) });
  countItems(field, items.length);
  return items;
}
