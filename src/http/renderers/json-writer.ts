import { types } from 'node:util';
import { Decimal } from 'decimal.js';
import { fastPaths } from '../../core/fast-paths.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { isPromise } from '../../core/maybe-promise.js';
import { isPlainObject } from '../../core/plain-object.js';

export interface JsonLayout {
  /** `false` puts a space after `,` and `:`. */
  compact?: boolean;
}

const MAX_DEPTH = 1000;

/** Whether `JSON.stringify` writes all of a value rightly. Looking first costs far less than a replacer function. */
function isOrdinary(value: object, depth: number): boolean {
  if (depth > MAX_DEPTH) return false;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) if (!isOrdinaryMember(value[index], depth)) return false;
    return true;
  }
  if (!isPlainObject(value)) return types.isDate(value) || types.isStringObject(value);
  for (const key in value) if (!isOrdinaryMember((value as Record<string, unknown>)[key], depth)) return false;
  return true;
}

function isOrdinaryMember(value: unknown, depth: number): boolean {
  return typeof value === 'object' ? value === null || isOrdinary(value, depth + 1) : typeof value !== 'bigint';
}

/** Says what to do about an object that would come out as `{}`, or as its own insides. */
function adviceFor(value: object): string | undefined {
  if (isPromise(value)) return 'is a promise. Await it first, as in { results: await serializer.data }.';
  if (Symbol.asyncIterator in value) return 'is a QuerySet or a stream. Serialize it, or await its toArray().';
  const { isValid, toRepresentation } = value as Record<string, unknown>;
  const isSerializer = typeof isValid === 'function' && typeof toRepresentation === 'function';
  return isSerializer ? 'is a serializer. Use await serializer.data, or serializer.errors.' : undefined;
}

class JsonWriter {
  private readonly path: (string | number)[] = [];
  private readonly colon: string;
  private readonly comma: string;

  constructor({ compact = true }: JsonLayout) {
    this.colon = compact ? ':' : ': ';
    this.comma = compact ? ',' : ', ';
  }

  write(value: unknown, converted = false): string | undefined {
    if (typeof value === 'bigint') return value.toString();
    if (typeof value !== 'object' || value === null) return JSON.stringify(value);
    if (this.path.length > MAX_DEPTH) throw new ImproperlyConfigured("The response's data contains itself.");
    if (Array.isArray(value)) return this.writeList(value);
    if (value instanceof Decimal) return value.isFinite() ? value.toString() : 'null';
    if (types.isBoxedPrimitive(value)) return this.write(value.valueOf());
    if (types.isUint8Array(value)) return JSON.stringify(Buffer.from(value).toString());
    const advice = adviceFor(value);
    if (advice) throw new ImproperlyConfigured(`The response's ${['data', ...this.path].join('.')} ${advice}`);
    const { toJSON } = value as { toJSON?: unknown };
    if (typeof toJSON === 'function' && !converted) return this.write(toJSON.call(value), true);
    if (types.isMap(value)) return this.writeObject(value);
    return Symbol.iterator in value
      ? this.writeList([...(value as Iterable<unknown>)])
      : this.writeObject(Object.entries(value));
  }

  private writeMember(key: string | number, value: unknown): string | undefined {
    this.path.push(key);
    const text = this.write(value);
    this.path.pop();
    return text;
  }

  private writeList(items: readonly unknown[]): string {
    return this.enclose(
      '[',
      Array.from(items, (item, index) => this.writeMember(index, item) ?? 'null'),
      ']',
    );
  }

  private writeObject(entries: Iterable<[unknown, unknown]>): string {
    const members: string[] = [];
    for (const [key, value] of entries) {
      const text = this.writeMember(String(key), value);
      if (text !== undefined) members.push(JSON.stringify(String(key)) + this.colon + text);
    }
    return this.enclose('{', members, '}');
  }

  private enclose(open: string, members: string[], close: string): string {
    return open + members.join(this.comma) + close;
  }
}

/**
 * `JSON.stringify`, but a `bigint` or a `Decimal` is an exact number, a `Map` an object and a `Set` a list, and a
 * promise is an error.
 */
export function writeJson(value: unknown, layout: JsonLayout = {}): string {
  const native = fastPaths.nativeJson && layout.compact !== false && isOrdinaryMember(value, 0);
  return (native ? JSON.stringify(value) : new JsonWriter(layout).write(value)) ?? 'null';
}
