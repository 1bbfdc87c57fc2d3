// A form or a query has only text, so each value gets the type that the schema declares for its place.
import type { Runtime } from '../../core/runtime.js';
import { ParseError } from '../../http/exceptions.js';
import { readJson } from '../../http/parsers/json-reader.js';
import { httpSettings } from '../../http/settings.js';
import { booleanSpeltBy } from '../fields/boolean-field.js';
import {
  entriesOfPart,
  FormPart,
  formPart,
  type HtmlInput,
  itemsOfPart,
  UnreadableKey,
} from '../support/html-input.js';
import { branchesOf, type Keywords, propertiesOf } from './json-schema.js';

const NAME = /^[^.[]+/;

function allows(branches: readonly Keywords[], ...types: string[]): boolean {
  return branches.some(({ type }) => types.includes(type as string));
}

/** Whether a branch may take the text as it is. The schema has the last word. */
function takesText({ type, enum: values, format, minLength }: Keywords, text: string): boolean {
  if (values) return (values as unknown[]).includes(text);
  return type === undefined || (type === 'string' && (text !== '' || !(format || minLength)));
}

function unreadableIn(values: readonly unknown[]): unknown {
  return values.find((value) => value instanceof UnreadableKey);
}

/** Reads forms for one schema. A result may be an `UnreadableKey`, which the caller refuses. */
export class FormValues {
  constructor(
    private readonly runtime: Runtime,
    private readonly root: Keywords,
  ) {}

  /** The whole form as an object. Of `passedOver`, only the keys that the schema names are read. */
  object(form: HtmlInput, passedOver: readonly unknown[]): unknown {
    const properties = propertiesOf(this.root);
    const names = [...new Set(Array.from(form.keys(), (key) => this.nameIn(properties, key)))];
    const entries = names
      .filter((name) => properties.has(name) || !passedOver.includes(name))
      .map((name): [string, unknown] => [
        name,
        properties.has(name)
          ? this.named(form, name, properties.get(name) as Keywords)
          : this.repeated(form.getList(name), this.schemaAt(this.root, name), 1),
      ]);
    return this.objectOf(entries);
  }

  /** What is sent under a name: text, the name repeated, or keys such as `name[]`, `name[0]` and `name.key`. */
  named(form: HtmlInput, name: string, schema: Keywords): unknown {
    const part = this.allowsParts(schema) ? formPart(form, name) : undefined;
    const texts = form.getList(name);
    if (!part) return this.repeated(texts, schema, 1);
    return texts.some((text) => text !== '') ? part.unreadable() : this.value(part, schema, 1);
  }

  /** The JSON value that a text spells. What spells none is left for the schema to refuse. */
  json(text: unknown): unknown {
    if (typeof text !== 'string') return text;
    try {
      return readJson(this.runtime, text);
    } catch (error) {
      if (error instanceof ParseError) return text;
      throw error;
    }
  }

  private allowsParts(schema: Keywords): boolean {
    return allows(branchesOf(schema, this.root), 'array', 'object');
  }

  private schemaAt(schema: Keywords, key: string): Keywords {
    const others = branchesOf(schema, this.root).find(({ additionalProperties }) => additionalProperties);
    return propertiesOf(schema, this.root).get(key) ?? { ...(others?.additionalProperties as Keywords) };
  }

  private repeated(texts: readonly unknown[], schema: Keywords, depth: number): unknown {
    const branches = branchesOf(schema, this.root);
    const mayBeList = branches.some(({ type }) => type === 'array' || type === undefined);
    if (texts.length > 1 && mayBeList) return this.list(texts, branches, depth);
    const text = texts.at(-1);
    const whole = this.value(text, schema, depth);
    const mustBeList = mayBeList && branches.every(({ type }) => type === 'array' || type === 'null');
    return mustBeList && text && !Array.isArray(whole) ? this.list(texts, branches, depth) : whole;
  }

  private list(items: readonly unknown[], branches: readonly Keywords[], depth: number): unknown {
    const list = branches.find(({ type }) => type === 'array');
    const schemaOf = (index: number) => (list?.prefixItems as Keywords[] | undefined)?.[index] ?? list?.items;
    const values = items.map((item, index) => this.value(item, { ...(schemaOf(index) as Keywords) }, depth + 1));
    return unreadableIn(values) ?? values;
  }

  private objectOf(entries: readonly [string, unknown][]): unknown {
    const given = entries.filter(([, value]) => value !== undefined);
    return unreadableIn(given.map(([, value]) => value)) ?? Object.fromEntries(given);
  }

  private value(value: unknown, schema: Keywords, depth: number): unknown {
    const branches = branchesOf(schema, this.root);
    if (typeof value === 'string') return this.text(value, branches);
    if (!(value instanceof FormPart)) return value;
    if (depth > httpSettings.of(this.runtime).maxJsonDepth) return value.unreadable();
    if (allows(branches, 'array')) {
      const items = itemsOfPart(value);
      if (Array.isArray(items)) return this.list(items, branches, depth);
      if (!allows(branches, 'object')) return items;
    }
    const entries = entriesOfPart(value);
    if (entries instanceof UnreadableKey) return entries;
    const read = ([key, inner]: [string, unknown]): [string, unknown] => {
      const at = this.schemaAt(schema, key);
      if (inner instanceof FormPart) return [key, this.value(inner, at, depth + 1)];
      const texts = value.getList(key);
      return [key, this.repeated(texts.length > 0 ? texts : [inner], at, depth + 1)];
    };
    return this.objectOf(this.regrouped(value, entries, schema).map(read));
  }

  /** The property that a key such as `a.b` or `a[0]` is under, if that is a list or an object. Else the key itself. */
  private nameIn(properties: ReadonlyMap<string, Keywords>, key: string): string {
    const name = NAME.exec(key)?.[0] ?? key;
    const property = properties.get(name);
    return !properties.has(key) && property && this.allowsParts(property) ? name : key;
  }

  /** A key after a dot comes whole, as for a dictionary, so those of nested properties are gathered here. */
  private regrouped(part: FormPart, entries: [string, unknown][], schema: Keywords): [string, unknown][] {
    const properties = propertiesOf(schema, this.root);
    const grouped = new Map<string, unknown>();
    for (const [key, inner] of entries) {
      const name = this.nameIn(properties, key);
      if (name === key) grouped.set(key, inner);
      else if (!(grouped.get(name) instanceof FormPart)) grouped.set(name, formPart(part, name) ?? inner);
    }
    return [...grouped];
  }

  private text(text: string, branches: readonly Keywords[]): unknown {
    if (branches.some((branch) => takesText(branch, text))) return text;
    if (text === '') return allows(branches, 'null') ? null : undefined;
    if (branches.every(({ type }) => type === 'string' || type === 'null')) return text;
    const value = this.json(text);
    const isNumber = typeof value === 'number' && allows(branches, 'number', 'integer');
    return (!isNumber && allows(branches, 'boolean') ? booleanSpeltBy(text) : undefined) ?? value;
  }
}
