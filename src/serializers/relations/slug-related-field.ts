import { chain } from '../../core/maybe-promise.js';
import { wireName } from '../../core/naming.js';
import type { Column } from '../../orm/model.js';
import { followPath } from '../base/attribute.js';
import type { FieldDescription } from '../base/field-description.js';
import { misdeclared, type Field } from '../base/field.js';
import { remembered } from '../base/validation-memory.js';
import { builtInField } from '../fields/field-decorator.js';
import { modelMessages, type ErrorMessages } from '../support/messages.js';
import { describeKey, displayKey, isWrongType, parseKey, printKey } from './key-values.js';
import { checkNewSlug, MissingSlugs } from './missing-slugs.js';
import { RelatedField, type RelatedFieldOptions } from './related-field.js';
import type { RowKey } from './row-key.js';

export interface SlugRelatedFieldOptions extends RelatedFieldOptions {
  /** The related entity's property that stands for it, or a dotted path to one. It should be unique. */
  slugField: string;
  /**
   * Creates a row for a slug that has none, when the serializer saves. A function gives the new row's other values, and
   * may refuse the slug with a `ValidationError`.
   */
  createMissing?: boolean | ((slug: string, field: Field) => object | Promise<object>);
}

export class SlugRelatedFieldClass extends RelatedField {
  static override defaultErrorMessages: ErrorMessages = modelMessages.slug;

  declare slugField: string;
  declare createMissing: NonNullable<SlugRelatedFieldOptions['createMissing']>;

  constructor(options: SlugRelatedFieldOptions) {
    super(options);
    this.slugField = options?.slugField;
    this.createMissing = options?.createMissing ?? false;
  }

  override toInternalValue(data: unknown): unknown {
    return chain(this.findRows(data), (rows) => {
      if (rows.length === 1) return rows[0];
      const wrong = this.finder().key.parts.some(({ column }) => isWrongType(column, data));
      if (wrong || rows.length > 1) this.fail('invalid');
      return this.createMissing ? this.missingRow(data) : this.refuseMissing(data);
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
    if (this.createMissing && model && !model.column(this.shownPath())?.insertable) {
      throw misdeclared(this, `createMissing needs a slugField that is a column of ${model.name} itself.`);
    }
  }

  /** @internal */
  private refuseMissing(slug: unknown): never {
    return this.fail('does_not_exist', { slug_name: wireName(this.runtime, this.slugField), value: displayKey(slug) });
  }

  /** @internal The entity for a row that saving will create. */
  private missingRow(data: unknown): unknown {
    const { createMissing } = this;
    const finder = this.finder();
    const [slug] = this.keyIn(data, finder.key) ?? this.fail('invalid');
    checkNewSlug(this, finder.key.parts[0]?.column as Column, slug);
    const missing = remembered(this, finder, () => new MissingSlugs(this, finder, (late) => this.refuseMissing(late)));
    const others = typeof createMissing === 'function' ? createMissing(String(slug), this) : {};
    return chain(others, (values) => missing.entityFor(slug, values));
  }

  /** @internal */
  private slugColumn(): Column | undefined {
    return this.relatedModel?.findPath(this.shownPath())?.column;
  }
}

/** Shows a related object as one of its unique columns, and finds it by that column. */
export const SlugRelatedField = builtInField(SlugRelatedFieldClass);
export type SlugRelatedField = SlugRelatedFieldClass;
