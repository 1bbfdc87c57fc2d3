// Reads a form. Each field gives its JSON as text, so that no number passes through a float.
import { all, one, preparations, text } from './dom.js';
import { itemsOf, membersOf, nameOf, own } from './fields.js';

type Pair = [name: string, value: string | File];

interface Value {
  /** Without it, the field is left out. */
  readonly json?: string | undefined;
  /** The same as form data, for a body that has files. */
  readonly pairs: Pair[];
  /** The fields whose change form data cannot express. */
  readonly unspeakable?: HTMLElement[];
  /** The fields that cannot be read, and why. */
  readonly broken?: [field: HTMLElement, message: string][];
}

const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
const firstText = new WeakMap<Element, string>();
const firstJson = new WeakMap<Element, string | undefined>();

const inputOf = (field: HTMLElement) => own(field, 'input:not([data-search]), textarea, select')[0] as HTMLInputElement;

function spelt(name: string, value: unknown): Pair[] {
  if (value === null || typeof value !== 'object') return [[name, String(value ?? '')]];
  if (Array.isArray(value)) {
    return value.flatMap((item, index) => spelt(item && typeof item === 'object' ? `${name}[${index}]` : name, item));
  }
  const entries = Object.entries(value);
  return entries.length > 0 ? entries.flatMap(([key, item]) => spelt(`${name}.${key}`, item)) : [[name, '']];
}

/** A form can say that a value is empty, but not that a list or an object is. */
function nothing(field: HTMLElement, isSpeakable = true): Value {
  const { empty, type } = field.dataset;
  // A boolean that a form leaves out is read as an unticked box. An empty one is left to its default.
  if (empty === undefined) return { pairs: type === 'boolean' ? [[nameOf(field), '']] : [] };
  if (isSpeakable) return { json: empty, pairs: [[nameOf(field), '']] };
  return { json: empty, pairs: [], unspeakable: (firstJson.get(field) ?? empty) === empty ? [] : [field] };
}

function joined(parts: readonly Value[], json: string) {
  return {
    json,
    pairs: parts.flatMap(({ pairs }) => pairs),
    unspeakable: parts.flatMap(({ unspeakable = [] }) => unspeakable),
    broken: parts.flatMap(({ broken = [] }) => broken),
  };
}

/** Some fields as one object. */
export function readMembers(fields: readonly HTMLElement[]) {
  const parts = fields.map((field) => ({ ...read(field), key: field.dataset.key }));
  const given = parts.filter(({ json }) => json !== undefined);
  return joined(parts, `{${given.map(({ key, json }) => `${JSON.stringify(key)}:${json}`).join(',')}}`);
}

function readText(field: HTMLElement): Value {
  const { original, type } = field.dataset;
  const input = inputOf(field);
  const { value } = input;
  if (input.validity.badInput) return { json: 'NaN', pairs: [], broken: [[field, input.validationMessage]] };
  if (original && value === (firstText.get(input) ?? value)) {
    const plain = original.startsWith('"') ? (JSON.parse(original) as string) : original;
    return { json: original, pairs: [[nameOf(field), plain]] };
  }
  if (value === '') return nothing(field);
  const isNumber = type === 'number' && JSON_NUMBER.test(value);
  return { json: isNumber ? value : JSON.stringify(value), pairs: [[nameOf(field), value]] };
}

function readJson(field: HTMLElement): Value {
  const { type, empty } = field.dataset;
  const json = inputOf(field).value.trim() || empty;
  if (json === undefined) return { pairs: [] };
  try {
    const value: unknown = JSON.parse(json);
    const pairs: Pair[] = type === 'structure' ? spelt(nameOf(field), value) : [[nameOf(field), json]];
    return { json, pairs, unspeakable: pairs.length === 0 && json !== firstJson.get(field) ? [field] : [] };
  } catch {
    return { json, pairs: [], broken: [[field, text('invalidJson')]] };
  }
}

function readChosen(field: HTMLElement): Value {
  const isSeveral = field.dataset.kind === 'checkboxes';
  const chosen = own<HTMLInputElement | HTMLOptionElement>(field, '[data-json]:checked');
  if (chosen.length === 0) return nothing(field, !isSeveral);
  const json = chosen.map((option) => option.dataset.json).join(',');
  return { json: isSeveral ? `[${json}]` : json, pairs: chosen.map((option) => [nameOf(field), option.value]) };
}

function readCheckbox(field: HTMLElement): Value {
  const json = String(inputOf(field).checked);
  return { json, pairs: [[nameOf(field), json]] };
}

function readFile(field: HTMLElement): Value {
  const file = inputOf(field).files?.[0];
  if (file) return { json: JSON.stringify(file.name), pairs: [[nameOf(field), file]] };
  const isCleared = own(field, '[data-clears]:checked').length > 0;
  return isCleared ? { json: 'null', pairs: [[nameOf(field), '']] } : { pairs: [] };
}

function readList(field: HTMLElement): Value {
  const parts = itemsOf(field)
    .map(read)
    .filter(({ json }) => json !== undefined);
  return parts.length > 0 ? joined(parts, `[${parts.map(({ json }) => json).join(',')}]`) : nothing(field, false);
}

function readGroup(field: HTMLElement): Value {
  return one<HTMLFieldSetElement>('fieldset', field).disabled ? nothing(field, false) : readMembers(membersOf(field));
}

const READERS = {
  input: readText,
  textarea: readText,
  hidden: readText,
  json: readJson,
  select: readChosen,
  radios: readChosen,
  checkboxes: readChosen,
  checkbox: readCheckbox,
  file: readFile,
  list: readList,
  group: readGroup,
};

function read(field: HTMLElement): Value {
  return READERS[field.dataset.kind as keyof typeof READERS](field);
}

export function isChanged(field: HTMLElement): boolean {
  return read(field).json !== firstJson.get(field);
}

// Notes what the forms hold at first, so that a PATCH sends only what the user has changed.
preparations.push(() => {
  for (const input of all<HTMLInputElement>('[data-fields] :is(input, textarea)')) firstText.set(input, input.value);
  for (const field of all('[data-fields] [data-kind]')) firstJson.set(field, read(field).json);
});
