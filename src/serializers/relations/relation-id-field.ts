import { markBuiltIn } from '../../core/overrides.js';
import type { Column, Model } from '../../orm/model.js';
import type { FieldDescription } from '../base/field-description.js';
import type { FieldOptions } from '../base/field-options.js';
import { Field } from '../base/field.js';
import { describeKey, printKey } from './key-values.js';

/** One key of a `@RelationId()` with a condition, which is not simply a key of its relation. */
export class RelationIdField extends Field {
  private readonly key: readonly Column[];

  constructor(options: FieldOptions & { target: Model }) {
    super(options);
    this.key = options.target.primaryKey;
  }

  override toRepresentation(id: unknown): unknown {
    if (this.key.length === 1) return printKey(this.key[0] as Column, id);
    return this.key.map((column) => printKey(column, (id as Record<string, unknown>)[column.property]));
  }

  override describeField(): FieldDescription {
    return this.key.length === 1 ? describeKey(this.key[0] as Column) : { type: 'field', jsonType: 'array' };
  }
}
markBuiltIn(RelationIdField);
