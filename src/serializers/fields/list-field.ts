import type { MaybePromise } from '../../core/types.js';
import type { ErrorDetail } from '../../http/error-detail.js';
import type { FieldDescription } from '../base/field-description.js';
import { formValues, listItemsOf } from '../base/form-input.js';
import { validateItems } from '../base/list-input.js';
import { printItems } from '../show/output.js';
import type { HtmlInput } from '../support/html-input.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { typeName } from '../support/values.js';
import { ContainerField, type ContainerFieldOptions } from './container-field.js';
import { builtInField } from './field-decorator.js';

export interface ListFieldOptions extends ContainerFieldOptions {
  minLength?: number;
  maxLength?: number;
}

export class ListFieldClass extends ContainerField {
  static override defaultErrorMessages: ErrorMessages = messages.list;
  minLength: number | undefined;
  maxLength: number | undefined;

  constructor(options: ListFieldOptions = {}) {
    super(options);
    this.minLength = options.minLength;
    this.maxLength = options.maxLength;
  }

  override toInternalValue(data: unknown): MaybePromise<unknown[]> {
    const items = this.itemsIn(data) ?? this.fail('not_a_list', { input_type: typeName(data) });
    this.checkSize(items.length);
    return validateItems(this, items, (item) => this.child.runValidation(item ?? null));
  }

  override toRepresentation(values: Iterable<unknown>): MaybePromise<unknown[]> {
    return printItems(this.child, Array.isArray(values) ? values : [...values]);
  }

  override getInitial(): unknown {
    return super.getInitial() ?? [];
  }

  override describeField(): FieldDescription {
    const { minLength, maxLength, allowEmpty } = this;
    return { type: 'list', jsonType: 'array', minLength, maxLength, allowEmpty };
  }

  /** @internal */
  protected override getFormValue(form: HtmlInput): unknown {
    return formValues(this, form);
  }

  /** @internal */
  protected itemsIn(value: unknown): unknown[] | undefined {
    return listItemsOf(this, value);
  }

  /** @internal */
  protected override checkConstraints(value: unknown[], errors: ErrorDetail[]): void {
    const { minLength = 0, maxLength = Infinity } = this;
    if (value.length > maxLength) errors.push(this.errorDetail('max_length', { max_length: maxLength }));
    if (value.length < minLength) errors.push(this.errorDetail('min_length', { min_length: minLength }));
  }
}

/** An array whose items are validated and written by its `child`. */
export const ListField = builtInField(ListFieldClass);
export type ListField = ListFieldClass;
