/**
 * Reads a form. Each field gives its JSON as text, so that no number passes through a float, and its `pairs` for a
 * body that has files.
 */
export const formValues = String.raw`
const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
const firstText = new WeakMap();
const firstJson = new WeakMap();

const own = (field, selector) => all(selector, field).filter((node) => node.closest('.field') === field);
const membersOf = (holder) => [...holder.querySelector('.members').children];
const itemsOf = (field) => [...field.querySelector('.items').children].map((item) => item.firstElementChild);
const inputOf = (field) => own(field, 'input:not([data-search]), textarea, select')[0];

function spelt(name, value) {
  if (value === null || typeof value !== 'object') return [[name, value ?? '']];
  if (Array.isArray(value)) return value.flatMap((item, index) => spelt(item && typeof item === 'object' ? name + '[' + index + ']' : name, item));
  const entries = Object.entries(value);
  return entries.length > 0 ? entries.flatMap(([key, item]) => spelt(name + '.' + key, item)) : [[name, '']];
}

/** A form can say that a value is empty, but not that a list or an object is. */
function nothing(field, isSpeakable = true) {
  const { empty, name, type } = field.dataset;
  // A boolean that a form leaves out is read as an unticked box. An empty one is left to its default.
  if (empty === undefined) return { pairs: type === 'boolean' ? [[name, '']] : [] };
  if (isSpeakable) return { json: empty, pairs: [[name, '']] };
  return { json: empty, pairs: [], unspeakable: (firstJson.get(field) ?? empty) === empty ? [] : [field] };
}

function joined(parts, json) {
  const gather = (name) => parts.flatMap((part) => part[name] ?? []);
  return { json, pairs: gather('pairs'), unspeakable: gather('unspeakable'), broken: gather('broken') };
}

function readMembers(fields) {
  const parts = fields.map((field) => ({ ...read(field), key: field.dataset.key }));
  const given = parts.filter(({ json }) => json !== undefined);
  return joined(parts, '{' + given.map(({ key, json }) => JSON.stringify(key) + ':' + json).join(',') + '}');
}

function readText(field) {
  const { name, original, type } = field.dataset;
  const input = inputOf(field);
  const { value } = input;
  if (input.validity.badInput) return { json: 'NaN', pairs: [], broken: [[field, input.validationMessage]] };
  if (original && value === (firstText.get(input) ?? value)) {
    return { json: original, pairs: [[name, original.startsWith('"') ? JSON.parse(original) : original]] };
  }
  if (value === '') return nothing(field);
  return { json: type === 'number' && JSON_NUMBER.test(value) ? value : JSON.stringify(value), pairs: [[name, value]] };
}

function readJson(field) {
  const { name, type, empty } = field.dataset;
  const json = inputOf(field).value.trim() || empty;
  if (json === undefined) return { pairs: [] };
  try {
    const value = JSON.parse(json);
    const pairs = type === 'structure' ? spelt(name, value) : [[name, json]];
    return { json, pairs, unspeakable: pairs.length === 0 && json !== firstJson.get(field) ? [field] : [] };
  } catch {
    return { json, pairs: [], broken: [[field, texts.invalidJson]] };
  }
}

function readChosen(field) {
  const { name, kind } = field.dataset;
  const chosen = own(field, '[data-json]:checked');
  if (chosen.length === 0) return nothing(field, kind !== 'checkboxes');
  const json = chosen.map((option) => option.dataset.json).join(',');
  return { json: kind === 'checkboxes' ? '[' + json + ']' : json, pairs: chosen.map((option) => [name, option.value]) };
}

function readFile(field) {
  const { name } = field.dataset;
  const [file] = inputOf(field).files;
  if (file) return { json: JSON.stringify(file.name), pairs: [[name, file]] };
  return own(field, '[data-clears]:checked').length > 0 ? { json: 'null', pairs: [[name, '']] } : { pairs: [] };
}

function readList(field) {
  const parts = itemsOf(field).map(read).filter(({ json }) => json !== undefined);
  return parts.length > 0 ? joined(parts, '[' + parts.map(({ json }) => json).join(',') + ']') : nothing(field, false);
}

const READERS = {
  input: readText,
  textarea: readText,
  hidden: readText,
  json: readJson,
  select: readChosen,
  radios: readChosen,
  checkboxes: readChosen,
  file: readFile,
  list: readList,
  group: (field) => (field.firstElementChild.disabled ? nothing(field, false) : readMembers(membersOf(field))),
  checkbox(field) {
    const json = String(inputOf(field).checked);
    return { json, pairs: [[field.dataset.name, json]] };
  },
};

const read = (field) => READERS[field.dataset.kind](field);

/** Notes what the forms hold at first, so that a PATCH sends only what the user has changed. */
preparations.push(() => {
  for (const input of all('[data-fields] :is(input, textarea)')) if (!firstText.has(input)) firstText.set(input, input.value);
  for (const field of all('[data-kind]')) if (!firstJson.has(field)) firstJson.set(field, read(field).json);
});
`;
