import { allOf, anyOf, lookup, sameRow, type Condition } from '../../orm/conditions.js';
import type { Model } from '../../orm/model.js';
import type { Choice } from '../../serializers/base/field-description.js';
import { keyCondition, parseKeyText } from '../../serializers/relations/key-text.js';
import { parseKey } from '../../serializers/relations/key-values.js';
import type { RelatedField } from '../../serializers/relations/related-field.js';
import { textOf } from './input-types.js';

const MAX_TERMS = 8;

/** Copies a field with some methods replaced, so that an override of `getChoices()` is still called. */
function varied(field: RelatedField, methods: Partial<RelatedField>): RelatedField {
  return Object.assign(Object.create(field) as RelatedField, methods);
}

/** The properties that go into a row's label, seen by watching `displayValue()` at work on a few rows. */
async function labelProperties(field: RelatedField): Promise<string[]> {
  const read = new Set<string>();
  const watcher: ProxyHandler<object> = {
    get(row, key, receiver) {
      if (typeof key === 'string') read.add(key);
      return Reflect.get(row, key, receiver) as unknown;
    },
  };
  const displayValue = (row: object) => {
    try {
      return field.displayValue(new Proxy(row, watcher));
    } catch {
      // A class with `#private` members cannot be watched.
      return '';
    }
  };
  await varied(field, { displayValue }).getChoices(10);
  return [...read];
}

function isText(model: Model, path: string): boolean {
  const column = model.findPath(path)?.column;
  return column?.kind === 'string' || column?.kind === 'text';
}

/** The row whose key or slug is just this text. */
function namedBy(field: RelatedField, model: Model, text: string): Condition[] {
  const path = field.shownPath();
  const whole = path === 'pk' ? parseKeyText(model.primaryKey, text) : undefined;
  if (whole) return [keyCondition(model, model.primaryKey, whole)];
  const column = path && path !== 'pk' ? model.findPath(path)?.column : undefined;
  const key = column && parseKey(column, text);
  return path && key !== undefined ? [lookup(path, 'exact', key)] : [];
}

/**
 * The rows of the field's queryset that match a text. Only what the picker shows is searched, unless the field names
 * `style.searchFields`: a search of other columns would tell a user what is in them.
 */
export async function searchChoices(field: RelatedField, search: string, limit: number): Promise<Choice[]> {
  const text = search.replaceAll('\0', '').trim();
  const terms = text.toLowerCase().split(/\s+/).slice(0, MAX_TERMS);
  const isShown = ({ label, value }: Choice) =>
    terms.every((term) => `${label} ${textOf(value)}`.toLowerCase().includes(term));
  const queryset = field.getQueryset();
  if (text === '') return field.getChoices(limit);
  if (queryset.isSliced) return (await field.getChoices()).filter(isShown).slice(0, limit);

  const { model } = queryset;
  const named = (field.style?.searchFields as string[] | undefined)?.map((name) => name.replaceAll('__', '.'));
  const paths =
    named ?? [...(await labelProperties(field)), field.shownPath() ?? 'pk'].filter((path) => isText(model, path));
  // A label may put punctuation around its parts, as in `Lovelace, Ada (1815)`.
  const words = text
    .split(/\s+/)
    .slice(0, MAX_TERMS)
    .map((word) => word.replace(/^\p{P}+(?=\P{P})|(?<=\P{P})\p{P}+$/gu, ''));
  const hasWord = (word: string) =>
    anyOf([...paths.map((path) => lookup(path, 'icontains', word)), ...namedBy(field, model, word)]);
  const find = (condition: Condition, count: number) =>
    varied(field, { getQueryset: () => queryset.where(condition) }).getChoices(count);

  const [exact] = namedBy(field, model, text);
  const first = exact ? await find(exact, 1) : [];
  const others = paths.length > 0 ? await find(sameRow(allOf(words.map(hasWord))), limit) : [];
  const isNew = ({ value }: Choice) => !first[0] || textOf(value) !== textOf(first[0].value);
  return [...first, ...others.filter((choice) => isNew(choice) && (named || isShown(choice)))].slice(0, limit);
}
