import { chain, inTurn } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import type { FieldOwner } from '../base/field-owner.js';
import type { Field } from '../base/field.js';
import { forcedValueOf, isForcedField, withForcedFields } from '../base/forced-fields.js';
import { listItemsOf } from '../base/form-input.js';
import { itemLimit } from '../base/list-input.js';
import { transformInput } from '../base/transforms.js';
import { isParentField, parentValue, withParentFields } from '../nested/parent-state.js';
import { attempt } from '../support/errors.js';
import { isMapping } from '../support/values.js';
import { foreseenInstance } from '../validate/matching.js';

/** Whether a serializer validates several items: it, or one that holds it, is the item of a list. */
export function isRepeated(field: Field): boolean {
  return field.parent !== undefined && (field.fieldName === '' || isRepeated(field.parent));
}

/** A serializer's fields, and those for the values that it gets from its parent and from the row scopes. */
export function withImpliedFields(serializer: Field): readonly Field[] {
  return withForcedFields(serializer, withParentFields(serializer, (serializer as FieldOwner).fieldSet.all()));
}

/** The raw input that this field gets in each of the items that the outermost serializer validates. */
export function inputsOf(field: Field): unknown[] {
  if (!field.parent) return [field.root.initialData];
  const holders = inputsOf(field.parent);
  if (field.fieldName) return holders.filter(isMapping).map((holder) => field.getValue(holder));
  const lists = holders.map((holder) => listItemsOf(field, holder));
  const limit = itemLimit(field.parent);
  return lists.flatMap((list) => (list && list.length <= limit ? list : []));
}

/**
 * The values that these fields will probably have in each item, so that one query can check them all. No validator or
 * hook runs. A wrong guess costs a query of its own later, and changes no result.
 */
export function foreseeValues(items: readonly object[], fields: readonly Field[]): MaybePromise<unknown[][]> {
  const foreseen: unknown[][] = [];
  const done = inTurn(items, (item) => {
    const values: unknown[] = [];
    foreseen.push(values);
    return inTurn(fields, (field) => chain(convert(field, item), (value) => values.push(value)));
  });
  return chain(done, () => foreseen);
}

function convert(field: Field, item: object): unknown {
  if (isParentField(field)) return parentValue(field, item);
  if (isForcedField(field)) return foreseenInstance(field.parent as Field, item) ? undefined : forcedValueOf(field);
  const input = field.readOnly ? undefined : field.getValue(item);
  return attempt(
    () => {
      if (input === undefined) return field.getDefault();
      const given = field.fieldRules?.toClass ? transformInput(field, input, item) : input;
      return chain(given, (value) =>
        value == null ? value : chain(field.toInternalValue(value), (one) => storedForm(field, one)),
      );
    },
    () => undefined,
  );
}

/** A field's converted value as the entity holds it. They differ for a field that goes through a column's transformer. */
export function storedForm(field: Field, value: unknown): unknown {
  const { toEntityValue } = field as { toEntityValue?: (value: unknown) => unknown };
  return toEntityValue ? toEntityValue.call(field, value) : value;
}
