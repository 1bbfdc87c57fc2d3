import { unescape } from 'node:querystring';
import { translateLabel } from '../../core/translate.js';
import type { FieldDescription } from '../../serializers/base/field-description.js';
import type { Field } from '../../serializers/base/field.js';
import { JSONField } from '../../serializers/fields/json-field.js';
import { isNumeric, isPlainObject } from '../../serializers/support/values.js';
import { isWebUrl } from '../page/links.js';
import type { Control } from './control.js';
import { fillInput } from './input-types.js';
import { editableJson } from './form-text.js';
import { chosenIn, MANY_OPTIONS, MAX_CHOSEN, optionsFor } from './options.js';
import { resendable } from './raw-content.js';
import { pageText } from '../texts.js';

/** Makes the control one for choosing, as yet without options. */
export function fillChooser(control: Control, field: Field, several: boolean, value: unknown): void {
  control.kind = several ? 'checkboxes' : field.style?.baseTemplate === 'radio.html' ? 'radios' : 'select';
  const mayBeEmpty = field.allowNull || (field as { allowBlank?: boolean }).allowBlank;
  if (several) control.empty &&= '[]';
  else if (mayBeEmpty || value == null || value === '') control.emptyLabel = '—';
}

function fillChoices(control: Control, field: Field, { type, choices = [] }: FieldDescription, value: unknown): void {
  const several = type === 'multiple choice';
  const chosen = chosenIn(value, several);
  if (chosen.length > MAX_CHOSEN) return fillJson(control, field, chosen);
  fillChooser(control, field, several, value);
  control.options = optionsFor(choices, chosen);
  if (several && choices.length > MANY_OPTIONS) control.search = {};
}

/** A checkbox always says yes or no, so a field that can also be null or left to its default gets a select. */
function fillBoolean(control: Control, field: Field, given: unknown): void {
  const value = typeof given === 'string' && given !== '' ? /^(t|true|y|yes|on|1)$/i.test(given) : given;
  if (!field.allowNull && (field.required || typeof value === 'boolean')) {
    Object.assign(control, { kind: 'checkbox', checked: value === true });
    return;
  }
  const choices = [true, false].map((item) => ({ value: item, label: pageText(field.runtime, item ? 'yes' : 'no') }));
  fillChoices(control, field, { type: 'choice', choices }, value);
  control.valueType = 'boolean';
}

function fillFile(control: Control, field: Field, { type }: FieldDescription, value: unknown): void {
  const stored = typeof value === 'string' ? value : '';
  control.kind = 'file';
  control.url = isWebUrl(stored) ? stored : undefined;
  control.text = control.url ? unescape(new URL(stored).pathname.split('/').at(-1) as string) : stored;
  control.optional = stored !== '' && field.allowNull;
  control.attributes = { accept: type === 'image upload' ? 'image/*' : undefined };
}

/** Makes the control a text area for a value that no other control can hold. */
export function fillJson(control: Control, field: Field, value: unknown): void {
  // A JSONField reads a form's text as JSON, and keeps that text in what `getValue()` gives.
  const { text } = (field instanceof JSONField && !isPlainObject(value) && value ? value : {}) as { text?: string };
  control.kind = 'json';
  if (control.empty === '""') control.empty = 'null';
  control.text = text ?? (value == null ? '' : editableJson(resendable(field, value)));
  control.attributes = { rows: Math.min(10, Math.max(2, control.text.split('\n', 10).length)), placeholder: 'JSON' };
  if (!(field instanceof JSONField)) control.valueType = 'structure';
}

function holdsJson(field: Field, { jsonType }: FieldDescription, value: unknown): boolean {
  if (jsonType) return jsonType === 'object' || jsonType === 'array';
  return field instanceof JSONField || (typeof value === 'object' && value !== null && !isNumeric(value));
}

/** Chooses the control for a field that is neither a relation, a nested object nor a list. */
export function fillLeaf(control: Control, field: Field, description: FieldDescription, value: unknown): void {
  const { runtime } = field;
  const choices = description.choices?.map(({ value, label, group }) => ({
    value,
    label: translateLabel(runtime, label),
    group: translateLabel(runtime, group),
  }));
  if (choices) fillChoices(control, field, { ...description, choices }, value);
  else if (description.type === 'boolean') fillBoolean(control, field, value);
  else if (description.type.endsWith(' upload')) fillFile(control, field, description, value);
  else if (holdsJson(field, description, value)) fillJson(control, field, value);
  else fillInput(control, field, description, value);
}
