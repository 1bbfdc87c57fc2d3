import { chain } from '../../core/maybe-promise.js';
import { wireName } from '../../core/naming.js';
import type { Column } from '../../orm/model.js';
import { followPath } from '../base/attribute.js';
import type { FieldDescription } from '../base/field-description.js';
import { misdeclared } from '../base/field.js';
import { builtInField } from '../fields/field-decorator.js';
import { modelMessages, type ErrorMessages } from '../support/messages.js';
import { displayKey, isWrongType, parseKey, printKey } from './key-values.js';
import { describeKey } from './primary-key-related-field.js';
import { RelatedField, type RelatedFieldOptions } from './related-field.js';
import type { RowKey } from './row-key.js';

export interface SlugRelatedFieldOptions extends RelatedFieldOptions {
  /** The related entity's property that stands for it, or a dotted path to one. It should be unique. */
  slugField: string;
}

export class SlugRelatedFieldClass extends RelatedField {
  static override defaultErrorMessages: ErrorMessages = modelMessages.slug;

  declare slugField: string;

  constructor(options: SlugRelatedFieldOptions) {
    super(options);
    this.slugField = options?.slugField;
  }

  override toInternalValue(data: unknown): unknown {
    return chain(this.findRows(data), (rows) => {
      if (rows.length === 1) return rows[0];
      const wrong = this.finder().key.parts.some(({ column }) => isWrongType(column, data));
      if (wrong || rows.length > 1) this.fail('invalid');
      return this.fail('does_not_exist', {
        slug_name: wireName(this.runtime, this.slugField),
        value: displayKey(data),
      });
    });
  }

  override toRepresentation(related: unknown): unknown {
    const column = this.slugColumn();
    return chain(followPath(related, this.shownPath().split('.')), (slug) => (column ? printKey(column, slug) : slug));
  }

  override describeField(): FieldDescription {
    const column = this.slugColumn();
    return column ? describeKey(column) : { type: 'field' };
  }

  /** @internal */
  override shownPath(): string {
    return this.slugField.replaceAll('__', '.');
  }

  /** @internal */
  protected override lookupPath(): string {
    return this.shownPath();
  }

  /** @internal */
  protected override keyIn(data: unknown, { parts: [part] }: RowKey): unknown[] | undefined {
    const slug = part && parseKey(part.column, data);
    return slug === undefined ? undefined : [slug];
  }

  /** @internal */
  override checkField(): void {
    if (typeof this.slugField !== 'string') throw misdeclared(this, 'give it a slugField.');
    super.checkField();
    const model = this.relatedModel;
    const [first = ''] = this.shownPath().split('.');
    if (model && !model.findPath(this.shownPath()) && !(first in model.sample)) {
      throw misdeclared(this, `${model.name} has no '${this.slugField}'. Correct the slugField.`);
    }
  }

  /** @internal */
  private slugColumn(): Column | undefined {
    return this.relatedModel?.findPath(this.shownPath())?.column;
  }
}

/** Shows a related object as one of its unique columns, and finds it by that column. */
export const SlugRelatedField = builtInField(SlugRelatedFieldClass);
export type SlugRelatedField = SlugRelatedFieldClass;
