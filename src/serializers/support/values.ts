import { Decimal } from 'decimal.js';
import { isPlainObject } from '../../core/plain-object.js';

export { isPlainObject };

/** `Decimal.isDecimal()` also believes a client's `{ "toStringTag": "[object Decimal]" }`. */
export function isDecimal(value: unknown): value is Decimal {
  return typeof value === 'object' && !isPlainObject(value) && Decimal.isDecimal(value);
}

/** Whether this is a JSON number, in any of the forms that keep it exact. */
export function isNumeric(value: unknown): value is number | bigint | Decimal {
  return typeof value === 'number' || typeof value === 'bigint' || isDecimal(value);
}

/** Whether fields can be read from this: a JSON object, form data, or an instance of a class such as a DTO. */
export function isMapping(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]' || isPlainObject(value);
}

/** Sets an own property even if the key is `__proto__`, or the prototype has a getter of that name. */
export function setOwn(target: object, key: string, value: unknown): void {
  Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/** The name of a value's type in DRF's messages, which are Python's. */
export function typeName(value: unknown): string {
  if (value == null) return 'NoneType';
  if (typeof value === 'string') return 'str';
  if (typeof value === 'boolean') return 'bool';
  if (isNumeric(value)) return typeof value === 'bigint' || Number.isInteger(value) ? 'int' : 'float';
  return Array.isArray(value) ? 'list' : 'dict';
}

/** A client's value inside a message. `String()` would throw on `{ "toString": 1 }`. */
export function display(value: unknown): string {
  if (typeof value !== 'object' || isDecimal(value)) return String(value);
  return JSON.stringify(value, (_key, item: unknown) => (typeof item === 'bigint' ? String(item) : item));
}

/** Python counts these as white space and JavaScript does not; with U+FEFF it is the other way round. */
function isSpace(code: number): boolean {
  if (code <= 0x20) return code >= 0x1c || (code >= 0x09 && code <= 0x0d);
  return code >= 0x85 && (code === 0x85 || (code !== 0xfeff && /\s/.test(String.fromCharCode(code))));
}

/** The text without the white space that DRF trims. */
export function strip(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isSpace(text.charCodeAt(start))) start++;
  while (end > start && isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

/** The length in characters, as Python and the databases count it: a surrogate pair is one. */
export function characterCount(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; count++) index += (text.codePointAt(index) as number) > 0xffff ? 2 : 1;
  return count;
}
