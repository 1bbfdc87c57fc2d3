import { capitalize, verboseName } from '../../core/naming.js';
import type { Column, Relation } from '../../orm/model.js';
import type { FieldOptions } from '../base/field-options.js';
import type { Field } from '../base/field.js';
import type { RowSource } from '../relations/queryset-option.js';
import { modelMessages } from '../support/messages.js';
import { UniqueValidator } from '../validators/unique-validator.js';

/** A field class, whatever options it takes. */
export type FieldClass = new (options: never) => Field;

export type AnyOptions = FieldOptions & Record<string, unknown>;

/** The class and the options of a derived field, before `extraKwargs` are applied. */
export interface Recipe {
  readonly type: FieldClass;
  readonly options: AnyOptions;
}

/** The options that a read-only field has no use for. */
const INPUT_OPTIONS = [
  'required',
  'default',
  'allowBlank',
  'allowEmpty',
  'minLength',
  'maxLength',
  'minValue',
  'maxValue',
  'validators',
  'queryset',
];

export function asReadOnly(options: AnyOptions): AnyOptions {
  const kept = Object.entries(options).filter(([key]) => !INPUT_OPTIONS.includes(key));
  return { ...Object.fromEntries(kept), readOnly: true };
}

/** The recipe's options with the developer's over them, less those that would then contradict each other. */
export function withExtras({ options }: Recipe, extras: AnyOptions): AnyOptions {
  const merged = { ...(extras.readOnly ? asReadOnly(options) : options), ...extras };
  if (merged.readOnly || (extras.default !== undefined && extras.required === undefined)) delete merged.required;
  return merged;
}

/** What `@ModelField()` says for people to read. */
export function captionsOf(member: Column | Relation): AnyOptions {
  const { label, helpText } = member.options;
  return { label: label && capitalize(label), helpText };
}

/** The check of a constraint on this one column or relation, in Django's words. */
export function uniqueValidatorsFor(property: Column | Relation, rows: RowSource): UniqueValidator[] {
  const { model } = property;
  const twin = property.isRelation ? property.idColumn : property.relation;
  if (!model.uniques.some(([only, ...others]) => others.length === 0 && (only === property || only === twin)))
    return [];
  const validator = new UniqueValidator({ queryset: rows, message: modelMessages.unique.column });
  const label = property.options.label ?? verboseName((property.isRelation ? property : (twin ?? property)).property);
  validator.constraint = { model_name: model.verboseName, field_label: label };
  return [validator];
}
