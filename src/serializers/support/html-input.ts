import { QueryDict } from '../../http/query-dict.js';

/** Form data, or the part of it under one prefix. Values are text or files. */
export interface HtmlInput {
  keys(): Iterable<string>;
  get(key: string): unknown;
  getList(key: string): readonly unknown[];
}

class FormPart implements HtmlInput {
  readonly values = new Map<string, readonly unknown[]>();

  keys(): Iterable<string> {
    return this.values.keys();
  }

  get(key: string): unknown {
    return this.values.get(key)?.at(-1);
  }

  getList(key: string): readonly unknown[] {
    return this.values.get(key) ?? [];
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

/** The entries spelt `name.key`, or `undefined` if there are none. */
export function formObject(form: HtmlInput, name: string): HtmlInput | undefined {
  const prefix = `${name}.`;
  const part = new FormPart();
  for (const key of form.keys()) {
    if (key.length > prefix.length && key.startsWith(prefix)) {
      part.values.set(key.slice(prefix.length), form.getList(key));
    }
  }
  return part.values.size > 0 ? part : undefined;
}

/** The items spelt `name[0]` or `name[0]key`, in order of index, or `undefined` if there are none. */
export function formList(form: HtmlInput, name: string): unknown[] | undefined {
  const items = new Map<number, unknown>();
  for (const key of form.keys()) {
    const match = key.startsWith(name) ? /^\[(\d+)\]\.?/.exec(key.slice(name.length)) : null;
    if (!match) continue;
    const index = Number(match[1]);
    const inner = key.slice(name.length + match[0].length);
    const known = items.get(index);
    if (inner) {
      const part = known instanceof FormPart ? known : new FormPart();
      part.values.set(inner, form.getList(key));
      items.set(index, part);
    } else {
      items.set(index, form.get(key));
    }
  }
  return items.size > 0 ? [...items].sort(([a], [b]) => a - b).map(([, item]) => item) : undefined;
}

/** The items of a list in JSON or in a form, or `undefined` if the data is not a list. */
export function listItemsOf(data: unknown): unknown[] | undefined {
  if (isHtmlInput(data)) return formList(data, '') ?? [];
  return Array.isArray(data) ? data : undefined;
}
