import { chain, inTurn } from '../../core/maybe-promise.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import { copyFor } from '../base/copy.js';
import type { Choice, FieldDescription } from '../base/field-description.js';
import { Field } from '../base/field.js';
import { formChoices } from '../base/form-input.js';
import { checkChosenItems, checkTotal, chosenItemsOf, itemLimit } from '../base/list-input.js';
import { printItems } from '../show/output.js';
import { UnreadableKey, type HtmlInput } from '../support/html-input.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import type { RelatedField, RelatedFieldOptions } from './related-field.js';

export interface ManyRelatedFieldOptions extends RelatedFieldOptions {
  /** The field for one related object. */
  childRelation: RelatedField;
}

/** What `many: true` makes of a related field. All its items are looked up in one query. */
export class ManyRelatedField extends Field {
  static override defaultErrorMessages: ErrorMessages = messages.list;

  childRelation: RelatedField;
  allowEmpty: boolean;

  constructor(options: ManyRelatedFieldOptions) {
    super(options);
    this.childRelation = options.childRelation;
    this.allowEmpty = options.allowEmpty ?? true;
    this.allowNull = false;
    this.initial ??= [];
  }

  override bind(fieldName: string, parent: Field): void {
    super.bind(fieldName, parent);
    this.childRelation.bind('', this);
  }

  getChoices(cutoff?: number): Promise<Choice[]> {
    return this.childRelation.getChoices(cutoff);
  }

  override toInternalValue(data: unknown): MaybePromise<unknown[]> {
    const items = checkChosenItems(this, data);
    const related: unknown[] = [];
    const convert = (item: unknown) => chain(this.childRelation.toInternalValue(item), (one) => related.push(one));
    const done = chain(this.childRelation.prepareInput(items), () => inTurn(items, convert));
    return chain(done, () => related);
  }

  override toRepresentation(related: unknown): MaybePromise<unknown[]> {
    return printItems(this.childRelation, Array.isArray(related) ? related : [...(related as Iterable<unknown>)]);
  }

  override describeField(): FieldDescription {
    return { type: 'field', jsonType: 'array', allowEmpty: this.allowEmpty };
  }

  /** @internal */
  protected override getFormValue(form: HtmlInput): unknown {
    const values = formChoices(this, form);
    if (!Array.isArray(values)) return values;
    const items = values.map((value) => this.childRelation.fromFormValue(value));
    return items.find((item) => item instanceof UnreadableKey) ?? items;
  }

  /** @internal */
  override prepareInput(inputs: readonly unknown[]): MaybePromise<void> {
    if (inputs.length < 2) return;
    const lists = inputs.map((input) => chosenItemsOf(input) ?? []).filter(({ length }) => length <= itemLimit(this));
    const items = lists.flat();
    checkTotal(this, items.length);
    return this.childRelation.prepareInput(items);
  }

  /** @internal */
  override copyField(): this {
    const copy = super.copyField();
    copy.childRelation = copyFor(this.childRelation, copy);
    return copy;
  }

  /** @internal */
  checkField(): void {
    this.childRelation.checkField();
  }
}
markBuiltIn(ManyRelatedField);
