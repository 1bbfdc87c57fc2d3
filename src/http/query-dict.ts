import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { encodeQueryPart, parseUrlEncoded } from './urlencoded.js';

/**
 * A query, a form or a request's files: each name has a list of values. Those of a request are read-only; `copy()`
 * gives one that can be changed.
 */
export class QueryDict<Value = string> implements Iterable<[string, Value]> {
  readonly #lists = new Map<string, Value[]>();
  #frozen = false;

  /** Takes a query string without its `?`, or pairs of name and value. */
  constructor(source: string | Iterable<readonly [string, Value]> = []) {
    const pairs = typeof source === 'string' ? (parseUrlEncoded(source) as [string, Value][]) : source;
    for (const [name, value] of pairs) this.append(name, value);
  }

  isEmpty(): boolean {
    return this.#lists.size === 0;
  }

  has(name: string): boolean {
    return this.#lists.has(name);
  }

  /** The last value under the name. */
  get(name: string): Value | undefined;
  get<Fallback>(name: string, fallback: Fallback): Value | Fallback;
  get(name: string, fallback?: unknown): unknown {
    const values = this.#lists.get(name);
    return values ? values[values.length - 1] : fallback;
  }

  /** All values under the name, in order. */
  getList(name: string): Value[] {
    return this.#lists.get(name)?.slice() ?? [];
  }

  keys(): string[] {
    return [...this.#lists.keys()];
  }

  /** Each name with all its values. */
  lists(): [string, Value[]][] {
    return Array.from(this.#lists, ([name, values]) => [name, values.slice()]);
  }

  /** Each name with its last value. */
  *[Symbol.iterator](): Iterator<[string, Value]> {
    for (const [name, values] of this.#lists) yield [name, values[values.length - 1] as Value];
  }

  /** A plain object of each name's last value. */
  dict(): Record<string, Value> {
    return Object.fromEntries(this);
  }

  toJSON(): Record<string, Value> {
    return this.dict();
  }

  /** The query string, without a `?`. */
  urlencode(): string {
    return this.lists()
      .flatMap(([name, values]) => values.map((value) => `${encodeQueryPart(name)}=${encodeQueryPart(String(value))}`))
      .join('&');
  }

  /** A copy that can be changed. */
  copy(): QueryDict<Value> {
    const copy = new QueryDict<Value>();
    for (const [name, values] of this.#lists) copy.setList(name, values);
    return copy;
  }

  /** Replaces the name's values by one. */
  set(name: string, value: Value): this {
    return this.setList(name, [value]);
  }

  /** Replaces the name's values. An empty list removes the name. */
  setList(name: string, values: readonly Value[]): this {
    this.#checkMutable();
    if (values.length > 0) this.#lists.set(name, values.slice());
    else this.#lists.delete(name);
    return this;
  }

  append(name: string, value: Value): this {
    this.#checkMutable();
    const values = this.#lists.get(name);
    if (values) values.push(value);
    else this.#lists.set(name, [value]);
    return this;
  }

  delete(name: string): this {
    return this.setList(name, []);
  }

  /** @internal */
  freeze(): this {
    this.#frozen = true;
    return this;
  }

  /** Lets a handler that reads `request.data.title` serve forms as it does JSON. Methods keep their names. @internal */
  exposeFields(): this {
    for (const [name, value] of this) {
      if (!(name in this)) Object.defineProperty(this, name, { value, enumerable: true });
    }
    return this;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): unknown {
    return this.#lists;
  }

  #checkMutable(): void {
    if (this.#frozen) throw new ImproperlyConfigured("A request's QueryDict is read-only. Change its copy() instead.");
  }
}
