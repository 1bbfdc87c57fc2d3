import { types } from 'node:util';
import { coreSettings } from '../../core/core-settings.js';
import { writeJson } from '../../http/renderers/json-writer.js';
import type { FieldDescription } from '../../serializers/base/field-description.js';
import type { Field } from '../../serializers/base/field.js';
import { serializerSettings } from '../../serializers/settings.js';
import { isNumeric } from '../../serializers/support/values.js';
import type { Control } from './control.js';
import { pageText } from '../texts.js';

const DATE = String.raw`\d{4}-\d\d-\d\d`;
const TIME = String.raw`\d\d:\d\d(:\d\d(\.\d{1,3})?)?`;

/** What each type of input can hold. A browser drops any other value without a word. */
const VALUES = new Map([
  ['number', /^-?\d+(\.\d+)?([eE][+-]?\d+)?$/],
  ['date', new RegExp(`^${DATE}$`)],
  ['time', new RegExp(`^${TIME}$`)],
  ['datetime-local', new RegExp(`^${DATE}T${TIME}$`)],
]);

const INPUT_TYPES = new Map([
  ['integer', 'number'],
  ['float', 'number'],
  ['decimal', 'number'],
  ['email', 'email'],
  ['url', 'url'],
  ['date', 'date'],
  ['time', 'time'],
  ['datetime', 'datetime-local'],
]);

export function fitsInput(type: string, text: string): boolean {
  if (text === '' || !VALUES.has(type)) return true;
  const day = type.startsWith('date') ? text.slice(0, 10) : undefined;
  return VALUES.get(type)?.test(text) === true && (!day || new Date(day).toJSON()?.startsWith(day) === true);
}

/** A value as the text of an input or an option. */
export function textOf(value: unknown): string {
  if (value == null) return '';
  if (types.isDate(value)) return value.toJSON();
  return typeof value !== 'object' || isNumeric(value) ? String(value) : writeJson(value);
}

/** A browser's date and time inputs send ISO 8601, which a field may have been told not to read. */
function readsIso(field: Field, kind: 'date' | 'time' | 'datetime'): boolean {
  const { inputFormats } = field as { inputFormats?: readonly string[] };
  const formats = inputFormats ?? serializerSettings.of(field.runtime)[`${kind}InputFormats`];
  return formats.some((format) => format.toLowerCase() === 'iso-8601');
}

function inputTypeOf(field: Field, { type }: FieldDescription): string {
  if (field.style?.inputType) return field.style.inputType;
  if (field.writeOnly && /password/i.test(field.fieldName)) return 'password';
  const isTemporal = type === 'date' || type === 'time' || type === 'datetime';
  return isTemporal && !readsIso(field, type) ? 'text' : (INPUT_TYPES.get(type) ?? 'text');
}

function stepOf({ type, decimalPlaces }: FieldDescription): string {
  if (type === 'integer' || decimalPlaces === 0) return '1';
  return decimalPlaces ? `0.${'1'.padStart(decimalPlaces, '0')}` : 'any';
}

/** A stored datetime is in its field's zone, which is also how the field reads one without an offset. */
function clockText(text: string): string {
  return text.replace(/(:\d\d)(\.\d+)?(Z|[+-]\d\d:\d\d)?$/, '$1');
}

function attributesOf(type: string, description: FieldDescription): Control['attributes'] {
  if (type === 'number') return { min: description.minValue, max: description.maxValue, step: stepOf(description) };
  if (type === 'time' || type === 'datetime-local') return { step: 1 };
  // No `maxlength`: a browser would cut pasted text short, where the field says what is wrong.
  return { autocomplete: type === 'password' ? 'new-password' : undefined };
}

/** Makes the control an input or a text area for one value. */
export function fillInput(control: Control, field: Field, description: FieldDescription, value: unknown): void {
  const { baseTemplate, placeholder, rows } = field.style ?? {};
  const wanted = inputTypeOf(field, description);
  const whole = textOf(value);
  if (baseTemplate === 'textarea.html' || /[\r\n]/.test(whole)) {
    Object.assign(control, { kind: 'textarea', text: whole, attributes: { placeholder, rows: rows ?? 3 } });
    return;
  }
  const shown = wanted === 'time' || wanted === 'datetime-local' ? clockText(whole) : whole;
  const type = fitsInput(wanted, shown) ? wanted : 'text';
  control.text = type === wanted ? shown : whole;
  control.attributes = { type, placeholder, ...attributesOf(type, description) };
  if (description.jsonType === 'integer' || description.jsonType === 'number') control.valueType = 'number';
  if (type === 'datetime-local') {
    const zone =
      (field.fieldOptions as { defaultTimezone?: string }).defaultTimezone ?? coreSettings.of(field.runtime).timeZone;
    control.help = [control.help, pageText(field.runtime, 'timeZone', { zone })].filter(Boolean).join(' ');
  }
}
