// Fields that only follow from a column, for what the published ones would lose of its values.
import { markBuiltIn } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import type { Column } from '../../orm/model.js';
import type { Field } from '../base/field.js';
import { validateItems } from '../base/list-input.js';
import { markScalar } from '../base/scalar-fields.js';
import { printItems } from '../show/output.js';
import { modelMessages, type ErrorMessages } from '../support/messages.js';
import { isoOffset, isoTime } from '../temporal/wall-clock.js';
import { ListField, type ListFieldOptions } from './list-field.js';
import { TimeField } from './time-field.js';

/** A time of day for a column that stores the offset too. */
export class ZonedTimeField extends TimeField {
  override toInternalValue(data: unknown): string {
    const clock = this.readClock(data);
    return isoTime(clock) + (clock.offset === undefined ? '' : isoOffset(clock.offset));
  }
}
markScalar(markBuiltIn(ZonedTimeField));

function dimensionsOf(value: unknown): number {
  let count = 0;
  // PostgreSQL has no more than six.
  for (let list = value; Array.isArray(list) && count <= 6; list = list[0]) count++;
  return count;
}

/** A PostgreSQL array, which may have several dimensions whatever its declaration says. */
export class ArrayColumnField extends ListField {
  static override defaultErrorMessages: ErrorMessages = modelMessages.array;
  private readonly column: Column;

  constructor(options: ListFieldOptions & { column: Column }) {
    super(options);
    this.column = options.column;
  }

  /** It takes the dimensions of the column's default or of the row's value, so that the app gets no shape that it does not know. */
  override toInternalValue(data: unknown): MaybePromise<unknown[]> {
    const count = dimensionsOf(data);
    if (count < 2 || (count !== dimensionsOf(this.column.default) && count !== dimensionsOf(this.currentValue())))
      return super.toInternalValue(data);
    const sizes: number[] = [];
    const validate = (list: unknown, depth: number): unknown => {
      if (depth === count) return this.child.runValidation(list ?? null);
      if (!Array.isArray(list) || list.length !== (sizes[depth] ??= list.length)) this.fail('ragged');
      if (list.length === 0) this.fail('empty');
      this.checkSize(list.length);
      return validateItems(this, list, (item) => validate(item, depth + 1));
    };
    return validate(data, 0) as MaybePromise<unknown[]>;
  }

  override toRepresentation(values: unknown[]): MaybePromise<unknown[]> {
    return Array.isArray(values[0]) ? printItems(this, values) : super.toRepresentation(values);
  }

  private currentValue(): unknown {
    let holder: Field['parent'] = this.parent;
    for (let depth = this.column.name.split('.').length; depth > 1; depth--) holder = holder?.parent;
    return holder?.instance ? this.column.get(holder.instance) : undefined;
  }
}
markBuiltIn(ArrayColumnField);
Object.defineProperty(ArrayColumnField, 'name', { value: ListField.name });
