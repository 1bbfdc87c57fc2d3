// How the fields that hold a list or an object find it in a form, whichever client spelt it.
import { chain } from '../../core/maybe-promise.js';
import { isOverridden } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import { ParseError } from '../../http/exceptions.js';
import { readJson } from '../../http/parsers/json-reader.js';
import { serializerSettings } from '../settings.js';
import { detailFor, invalid } from '../support/errors.js';
import {
  DRF_ITEM,
  DRF_KEY,
  FormPart,
  formPart,
  isHtmlInput,
  itemsOfPart,
  UnreadableKey,
  type HtmlInput,
} from '../support/html-input.js';
import { messages } from '../support/messages.js';
import { fieldOwnerIn, type FieldOwner } from './field-owner.js';
import type { Field } from './field.js';
import { nonFieldErrors } from './serializer-errors.js';

function unreadableKeyError(field: Field, { key }: UnreadableKey) {
  return detailFor(field, messages.serializer.unreadable_key, 'invalid', { key });
}

/** Refuses the input of a field that has a key which cannot be read. */
export function checkReadable(field: Field, input: unknown): void {
  if (input instanceof UnreadableKey) throw invalid([unreadableKeyError(field, input)]);
}

/** A list or an object that was sent as JSON text. Any other value stays as it is, for the field to judge. */
export function fromJsonText(field: Field, value: unknown): unknown {
  if (typeof value !== 'string' || !/^\s*[[{]/.test(value)) return value;
  try {
    return readJson(field.runtime, value);
  } catch (error) {
    if (error instanceof ParseError) return value;
    throw error;
  }
}

function isWritableNested(field: Field): boolean {
  return (field.fieldOptions as { writable?: boolean }).writable === true;
}

/** DRF passes over the spellings that it does not know. It has no writable nested fields, so those read them all. */
function readsAllSpellings(field: Field): boolean {
  for (let holder: Field | undefined = field; holder; holder = holder.parent) {
    if (isWritableNested(holder) || fieldOwnerIn(holder)?.fieldSet.all().some(isWritableNested)) return true;
  }
  return serializerSettings.of(field.runtime).formSpellings === 'all';
}

/** What is sent under the field's bare name, or as `name{}`, which is how axios marks JSON text. */
function wholeValues(field: Field, form: HtmlInput): unknown[] {
  const values = [...form.getList(field.wireName), ...form.getList(`${field.wireName}{}`)];
  return values.filter((value) => value !== '').map((value) => fromJsonText(field, value));
}

/** The keys under the name of a field for which DRF reads none. */
export function otherKeys(field: Field, form: HtmlInput): FormPart | undefined {
  const part = formPart(form, field.wireName);
  return part && readsAllSpellings(field) ? part : undefined;
}

/** An object: `name.key`, `name[key]` or JSON text. */
export function formObject(field: Field, form: HtmlInput): unknown {
  // An empty value under the bare name is the field's too, so this is asked for in any case.
  const whole = wholeValues(field, form);
  if (!readsAllSpellings(field)) return formPart(form, field.wireName, DRF_KEY);
  return formPart(form, field.wireName) ?? whole.at(-1);
}

function formItems(field: Field, form: HtmlInput, allSpellings: boolean): unknown {
  const part = formPart(form, field.wireName, allSpellings ? undefined : DRF_ITEM);
  return part && itemsOfPart(part);
}

/** A list of objects: `name[0][key]` and its like, a JSON array, or the name repeated with one JSON object each. */
export function formObjects(field: Field, form: HtmlInput): unknown {
  const whole = wholeValues(field, form);
  const allSpellings = readsAllSpellings(field);
  const items = formItems(field, form, allSpellings);
  if (items || !allSpellings || whole.length === 0) return items;
  return whole.length === 1 && typeof whole[0] === 'string' ? whole[0] : whole.flat();
}

/** A list of values: the name repeated, `name[]` or `name[0]`. Here, text under the bare name is an item and not JSON. */
export function formValues(field: Field, form: HtmlInput, allSpellings = readsAllSpellings(field)): unknown {
  const repeated = form.getList(field.wireName);
  const items = formItems(field, form, allSpellings);
  if (repeated.length > 0) return repeated;
  return items ?? (allSpellings ? fromJsonText(field, form.get(`${field.wireName}{}`)) : undefined);
}

/** The values of a multiple choice, for which a browser sends nothing when nothing is chosen. */
export function formChoices(field: Field & { allowEmpty: boolean }, form: HtmlInput): unknown {
  const { partial } = field.root;
  // DRF would take `name[]` for nothing chosen, and clear what is stored.
  const wouldClear = !partial && field.allowEmpty;
  const isRead = wouldClear || readsAllSpellings(field) || form.get(field.wireName) !== undefined;
  return (isRead ? formValues(field, form, true) : undefined) ?? (partial ? undefined : []);
}

/** The items of a list in JSON or in a form, or `undefined` if the data is not a list. */
export function listItemsOf(field: Field, data: unknown): unknown[] | undefined {
  const items = isHtmlInput(data) ? itemsOfPart(data instanceof FormPart ? data : listedPart(field, data)) : data;
  return Array.isArray(items) ? items : undefined;
}

/** The items of a form that is one list: `[0]key` or `0[key]`. Its other keys, such as a CSRF token, are not data. */
function listedPart(field: Field, form: HtmlInput): FormPart {
  const part = new FormPart(readsAllSpellings(field));
  for (const key of form.keys()) if (/^(\[|\d+[.[])/.test(key)) part.add(key, key, form.getList(key));
  return part;
}

/**
 * A key of a nested object that was meant for one of its fields and that none can read, or any key if none is meant for
 * a field. Leaving it out would turn an item that names a row into a new one, or into an empty one.
 */
function unreadableKeyIn(serializer: Field, fields: readonly Field[], data: FormPart): UnreadableKey | undefined {
  if (data.malformed) return new UnreadableKey(data.malformed);
  if (isOverridden(serializer, 'toInternalValue')) return undefined;
  for (const field of fields) field.getValue(data);
  const named = new Map(fields.map((field) => [field.wireName, field]));
  const entries = [...data.entries];
  const isLost = (key: string, head: string) => {
    const field = named.get(head);
    // Read-only values come back in any shape. Those that name the item's row are plain.
    const matters = field && (!field.readOnly || /^(id|pk)$/.test(field.source));
    return head === '' || (matters && !data.taken.has(key));
  };
  const isEmpty = data.taken.size === 0 && !entries.some(([, { head }]) => named.has(head));
  const lost = entries.find(([key, { head }]) => isEmpty || isLost(key, head));
  return lost && new UnreadableKey(lost[1].sent);
}

/** Reads a nested object of a form with `read`, and refuses it if a key is lost. Where DRF has errors, those come first. */
export function readFormPart<T>(serializer: FieldOwner, data: FormPart, read: () => MaybePromise<T>): MaybePromise<T> {
  const check = () => {
    const key = unreadableKeyIn(serializer, serializer.fieldSet.all(), data);
    if (key) throw invalid(nonFieldErrors(serializer, [unreadableKeyError(serializer, key)]));
  };
  if (!data.allSpellings) return chain(read(), (attrs) => (check(), attrs));
  check();
  return read();
}
