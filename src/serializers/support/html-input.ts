import { QueryDict } from '../../http/query-dict.js';

/** Form data, or the part of it under one prefix. Values are text or files. */
export interface HtmlInput {
  keys(): Iterable<string>;
  get(key: string): unknown;
  getList(key: string): readonly unknown[];
}

/** One key of a form, split after the first step into a nested value: `[id]`, `.id`, or `id` after an index. */
interface FormEntry {
  /** The whole key, as the client sent it. */
  readonly sent: string;
  readonly head: string;
  readonly rest: string;
  readonly isBracketed: boolean;
  readonly values: readonly unknown[];
}

const FIRST_STEP = /^(?:\[([^[\]]*)\]|\.?([^.[\]{]+))/;
const INDEX = /^\d+$/;
const ANY_STEP = /^(\[|\..)/s;
/** How DRF spells the step to an object's key, and to a list's item. */
export const DRF_KEY = /^\../s;
export const DRF_ITEM = /^\[\d+\]/;

/** Stands for a field's input when one of the keys under its name means nothing. Validation refuses it. */
export class UnreadableKey {
  constructor(readonly key: string) {}

  toJSON(): undefined {
    return undefined;
  }
}

/** The keys under one name. The field that gets it decides whether they spell an object or a list. */
export class FormPart implements HtmlInput {
  readonly entries = new Map<string, FormEntry>();
  /** The keys that some field has asked for. */
  readonly taken = new Set<string>();
  /** A key that cannot be split into steps. */
  malformed: string | undefined;

  /** Without `allSpellings`, only DRF's are read: `[0]` for an item, and `.key` for a key. */
  constructor(readonly allSpellings: boolean) {}

  add(sent: string, suffix: string, values: readonly unknown[]): void {
    const match = FIRST_STEP.exec(suffix);
    if (!match && this.allSpellings) return void (this.malformed ??= sent);
    const [step = '', bracketed, bare = ''] = match ?? [];
    const [head, rest] = [bracketed ?? bare, suffix.slice(step.length)];
    const key = this.allSpellings ? head + rest : suffix.replace(/^\./, '');
    const known = this.entries.get(key)?.values ?? [];
    this.entries.set(key, { sent, head, rest, isBracketed: bracketed !== undefined, values: [...known, ...values] });
  }

  /** For a field that takes no keys under its name. */
  unreadable(): UnreadableKey {
    return new UnreadableKey(this.malformed ?? [...this.entries.values()][0]?.sent ?? '');
  }

  keys(): Iterable<string> {
    return this.entries.keys();
  }

  get(key: string): unknown {
    return this.getList(key).at(-1);
  }

  getList(key: string): readonly unknown[] {
    const values = this.entries.get(key)?.values;
    if (values) this.taken.add(key);
    return values ?? [];
  }
}

/** A form has no null, no nesting and no unticked checkbox, so fields read it by other rules than JSON. */
export function isHtmlInput(data: unknown): data is HtmlInput {
  return data instanceof QueryDict || data instanceof FormPart;
}

/** The value under a key of a JSON object or DTO. What every object inherits, such as `constructor`, is not input. */
export function readKey(data: object, key: string): unknown {
  return key in Object.prototype && !Object.hasOwn(data, key) ? undefined : (data as Record<string, unknown>)[key];
}

/** The keys under a name, or `undefined` if there are none. With `only`, they are read as in DRF, if they match it. */
export function formPart(form: HtmlInput, name: string, only?: RegExp): FormPart | undefined {
  let part: FormPart | undefined;
  for (const key of form.keys()) {
    const suffix = key.startsWith(name) ? key.slice(name.length) : '';
    if (!(only ?? ANY_STEP).test(suffix)) continue;
    const sent = form instanceof FormPart ? (form.entries.get(key)?.sent ?? key) : key;
    (part ??= new FormPart(!only)).add(sent, suffix, form.getList(key));
  }
  return part;
}

/** Gathers entries into the values that `nameOf()` names: each a text, a file or a part of its own. */
function gather<Name>(
  { allSpellings }: FormPart,
  entries: Iterable<FormEntry>,
  nameOf: (entry: FormEntry) => Name,
): Map<Name, unknown> {
  const gathered = new Map<Name, unknown>();
  for (const entry of entries) {
    const name = nameOf(entry);
    const known = gathered.get(name);
    const part = known instanceof FormPart ? known : entry.rest ? new FormPart(allSpellings) : undefined;
    if (entry.rest) part?.add(entry.sent, entry.rest, entry.values);
    gathered.set(name, part ?? entry.values.at(-1));
  }
  return gathered;
}

/**
 * The items spelt `name[]` or `name[][key]`. A form does not keep the order of different keys, so each item must have
 * the same ones.
 */
function unnumberedItems(entries: readonly FormEntry[]): unknown[] | UnreadableKey {
  const { values, rest } = entries[0] as FormEntry;
  // Some clients spell an empty list in this way.
  if (entries.length === 1 && !rest) return values.length === 1 && values[0] === '' ? [] : [...values];
  const odd = entries.find(
    (entry) => entry.values.length !== values.length || !entry.rest || entry.rest.includes('[]'),
  );
  if (odd) return new UnreadableKey(odd.sent);
  return values.map((_, index) => {
    const item = new FormPart(true);
    for (const entry of entries) item.add(entry.sent, entry.rest, [entry.values[index]]);
    return item;
  });
}

/** A part as a list, in order of index. */
export function itemsOfPart(part: FormPart): unknown[] | UnreadableKey {
  if (part.malformed) return new UnreadableKey(part.malformed);
  const isItem = ({ head, isBracketed }: FormEntry) => part.allSpellings || (isBracketed && INDEX.test(head));
  const entries = [...part.entries.values()].filter(isItem);
  if (entries.length > 0 && entries.every(({ head }) => head === '')) return unnumberedItems(entries);
  const odd = entries.find(({ head }) => !INDEX.test(head));
  if (odd) return new UnreadableKey(odd.sent);
  return [...gather(part, entries, ({ head }) => Number(head))].sort(([a], [b]) => a - b).map(([, item]) => item);
}

/** A part as a dictionary. As in DRF, a key after a dot is taken whole, with any further dots. */
export function entriesOfPart(part: FormPart): [string, unknown][] | UnreadableKey {
  if (!part.allSpellings) return Array.from(part.keys(), (key) => [key, part.get(key)]);
  const entries = [...part.entries.values()];
  const odd = part.malformed ?? entries.find(({ head }) => head === '')?.sent;
  if (odd) return new UnreadableKey(odd);
  const whole = (entry: FormEntry) =>
    entry.isBracketed || entry.rest.startsWith('[') ? entry : { ...entry, head: entry.head + entry.rest, rest: '' };
  return [...gather(part, entries.map(whole), ({ head }) => head)];
}
