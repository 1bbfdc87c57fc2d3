import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import { copyFor } from '../base/copy.js';
import type { FieldOptions } from '../base/field-options.js';
import { Field } from '../base/field.js';
import { checkTotal, itemLimit } from '../base/list-input.js';
import { JSONField } from './json-field.js';

export interface ContainerFieldOptions extends FieldOptions {
  /** The field of each item. By default, any JSON value is accepted. */
  child?: Field;
  /** Whether it may have no items. True by default. */
  allowEmpty?: boolean;
}

/** A field whose items are handled by another field. */
export abstract class ContainerField extends Field {
  child: Field;
  allowEmpty: boolean;

  constructor(options: ContainerFieldOptions = {}) {
    super(options);
    const { child = new JSONField({ allowNull: true }) } = options;
    if (!(child instanceof Field)) {
      throw new ImproperlyConfigured(`Give ${new.target.name} a field object as its child, as in new CharField().`);
    }
    this.child = child.copyField();
    this.child.bind('', this);
    this.allowEmpty = options.allowEmpty ?? true;
  }

  /** @internal The items of an input or a value, or `undefined` if it has the wrong shape. */
  protected abstract itemsIn(value: unknown): unknown[] | undefined;

  /** @internal */
  protected checkSize(size: number): void {
    if (size === 0 && !this.allowEmpty) this.fail('empty');
    const limit = itemLimit(this);
    if (size > limit) this.fail('max_length', { max_length: (this as { maxLength?: number }).maxLength ?? limit });
  }

  /** @internal */
  override copyField(): this {
    const copy = super.copyField();
    copy.child = copyFor(this.child, copy);
    return copy;
  }

  /** @internal */
  override prepareInput(inputs: readonly unknown[]): MaybePromise<void> {
    if (!this.child.prepareInput) return;
    const lists = inputs.map((input) => this.itemsIn(input) ?? []);
    const items = lists.filter((list) => list.length <= itemLimit(this)).flat();
    checkTotal(this, items.length);
    if (items.length > 0) return this.child.prepareInput(items);
  }

  /** @internal */
  override prepareOutput(values: readonly unknown[]): MaybePromise<void> {
    if (!this.child.prepareOutput) return;
    const items = values.flatMap((value) => this.itemsIn(value) ?? []).filter((item) => item != null);
    if (items.length > 0) return this.child.prepareOutput(items);
  }
}
markBuiltIn(ContainerField);
