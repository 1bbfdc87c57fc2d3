import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { FieldDescription } from '../base/field-description.js';
import type { FieldOptions } from '../base/field-options.js';
import { builtInField } from '../fields/field-decorator.js';
import { JSONFieldClass } from '../fields/json-field.js';
import type { HtmlInput } from '../support/html-input.js';
import { FormValues } from './form-values.js';
import { branchesOf, DescribedSchema, describeKeywords, type StandardSchemaOptions } from './json-schema.js';
import { requireSchema, runSchema } from './run-schema.js';

export interface SchemaFieldOptions extends FieldOptions, StandardSchemaOptions {}

export class SchemaFieldClass extends JSONFieldClass {
  /** @internal */
  readonly standardSchema: DescribedSchema;

  constructor(schema: StandardSchemaV1, options: SchemaFieldOptions = {}) {
    super(options);
    requireSchema(schema, 'SchemaField');
    this.standardSchema = new DescribedSchema(schema, options);
  }

  override toInternalValue(data: unknown): unknown {
    return runSchema(this, this.standardSchema.schema, super.toInternalValue(data));
  }

  override describeField(): FieldDescription {
    return describeKeywords(this.standardSchema.input);
  }

  /** @internal */
  protected override getFormValue(form: HtmlInput): unknown {
    const text = form.get(this.wireName);
    if (text === '' && this.allowNull) return null;
    const { input } = this.standardSchema;
    const values = new FormValues(this.runtime, input);
    if (branchesOf(input, input).every(({ type }) => type)) return values.named(form, this.wireName, input);
    // With no type to go by, the text is JSON, as for any JSON column.
    return text === '' ? undefined : values.json(text);
  }
}

/** A value that a Zod, Valibot or other Standard Schema checks, above all for a JSON column. */
export const SchemaField = builtInField(SchemaFieldClass);
export type SchemaField = SchemaFieldClass;
