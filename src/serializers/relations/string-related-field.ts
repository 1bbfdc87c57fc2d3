import type { FieldDescription } from '../base/field-description.js';
import { builtInField } from '../fields/field-decorator.js';
import { RelatedField, type RelatedFieldOptions } from './related-field.js';

export class StringRelatedFieldClass extends RelatedField {
  constructor(options: Omit<RelatedFieldOptions, 'queryset'> = {}) {
    super({ ...options, readOnly: true });
  }

  override toRepresentation(related: unknown): unknown {
    return typeof related === 'object' ? this.displayValue(related as object) : String(related);
  }

  override describeField(): FieldDescription {
    return { type: 'field', jsonType: 'string' };
  }
}

/** Shows a related object as its `toString()`. It is read-only. */
export const StringRelatedField = builtInField(StringRelatedFieldClass);
export type StringRelatedField = StringRelatedFieldClass;
