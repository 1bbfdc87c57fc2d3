import { randomBytes } from 'node:crypto';
import { Decimal } from 'decimal.js';
import type { Runtime } from '../../core/runtime.js';
import { translate, translatePart } from '../../core/translate.js';
import { ParseError } from '../exceptions.js';
import { limitExceeded, limitOf } from '../limits.js';
import { describeFault, describeSyntaxError } from './json-syntax.js';

type Span = [start: number, end: number];

/** A double holds any number of this many characters that is within its range. */
const ALWAYS_EXACT = 15;
const SMALLEST_NORMAL = 2 ** -1022;
/** Numbers such as `1e400` take six bytes to send and far more to keep, and real data has next to none. */
const MAX_OUT_OF_RANGE = 1000;
/** Python's own limit. Longer numbers take quadratic time to convert. */
const MAX_DIGITS = 4300;

const [QUOTE, BACKSLASH, MINUS, PLUS, DOT] = [0x22, 0x5c, 0x2d, 0x2b, 0x2e];
const isInRange = (double: number) => Math.abs(double) >= SMALLEST_NORMAL && Number.isFinite(double);
const isDigit = (code: number) => code >= 0x30 && code <= 0x39;
// Setting this bit turns `E` into `e`, `[` into `{` and `]` into `}`.
const folded = (code: number) => code | 0x20;

function endOfString(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let slashes = 0;
    while (text.charCodeAt(at - 1 - slashes) === BACKSLASH) slashes++;
    if (slashes % 2 === 0) return at;
  }
  return text.length;
}

function isOutOfRange(literal: string): boolean {
  const double = Number(literal);
  // `JSON.parse` reports a malformed number later, and a zero is exact whatever its exponent.
  return !isInRange(double) && !Number.isNaN(double) && /^[-0.]*[1-9]/.test(literal);
}

/** One pass that checks the limits before anything is built, and finds the numbers that a double may not hold. */
function survey(runtime: Runtime, text: string): Span[] {
  const maxDepth = limitOf(runtime, 'depth');
  const maxContainers = limitOf(runtime, 'containers');
  const doubtful: Span[] = [];
  let depth = 0;
  let containers = 0;
  let outOfRange = 0;
  for (let at = 0; at < text.length; at++) {
    let code = text.charCodeAt(at);
    if (code === QUOTE) at = endOfString(text, at);
    else if (folded(code) === 0x7d) depth--;
    else if (folded(code) === 0x7b) {
      if (++depth > maxDepth) throw limitExceeded(runtime, 'depth');
      // A list or an object takes three bytes to send, and twenty times that in memory.
      if (++containers > maxContainers) throw limitExceeded(runtime, 'containers');
    } else if (isDigit(code) || code === MINUS) {
      const start = at;
      let hasExponent = false;
      do {
        code = text.charCodeAt(++at);
        hasExponent ||= folded(code) === 0x65;
      } while (isDigit(code) || code === DOT || code === MINUS || code === PLUS || folded(code) === 0x65);
      const extreme = hasExponent && isOutOfRange(text.slice(start, at));
      if (extreme && ++outOfRange > MAX_OUT_OF_RANGE) {
        const why = translatePart(
          runtime,
          'More than the limit of {limit} numbers are too large or too small for a double',
          { limit: MAX_OUT_OF_RANGE },
        );
        throw parseError(runtime, describeFault(runtime, why, text, start));
      }
      if (extreme || at - start > ALWAYS_EXACT) doubtful.push([start, at]);
      at--;
    }
  }
  return doubtful;
}

function parseError(runtime: Runtime, why: string): ParseError {
  return new ParseError(translate(runtime, 'JSON parse error - {why}', { why }));
}

/** The exact value of a number, or `undefined` if a double has it. */
function exactValue(runtime: Runtime, text: string, [start, end]: Span): bigint | Decimal | undefined {
  const literal = text.slice(start, end);
  const exponent = Number(/e(.*)/i.exec(literal)?.[1] ?? 0);
  if (literal.length > MAX_DIGITS || Math.abs(exponent) > MAX_DIGITS) {
    const why = translatePart(runtime, 'Number has more than {limit} digits', { limit: MAX_DIGITS });
    throw parseError(runtime, describeFault(runtime, why, text, start));
  }
  const double = Number(literal);
  if (!/[.e]/i.test(literal)) return Number.isSafeInteger(double) ? undefined : BigInt(literal);
  if (String(double) === literal) return undefined;
  const decimal = new Decimal(literal);
  return Number.isFinite(double) && decimal.precision() <= 17 && decimal.equals(double) ? undefined : decimal;
}

/** A parsed value with its strings replaced. A reviver would take several times as long. */
function replaceStrings(value: unknown, replace: (text: string) => unknown): unknown {
  if (typeof value === 'string') return replace(value);
  if (Array.isArray(value)) return value.map((item) => replaceStrings(item, replace));
  if (typeof value !== 'object' || value === null) return value;
  // Each key is an own property already, so assigning to `__proto__` sets that and not the prototype.
  const members = value as Record<string, unknown>;
  for (const key of Object.keys(members)) members[key] = replaceStrings(members[key], replace);
  return members;
}

/** Parses again with a marker in place of each number that would be rounded. No client can guess the marker. */
function restoreNumbers(runtime: Runtime, text: string, spans: Span[], rounded: unknown): unknown {
  const marker = randomBytes(9).toString('base64url');
  const exact: unknown[] = [];
  let marked = '';
  let copied = 0;
  for (const span of spans) {
    const value = exactValue(runtime, text, span);
    if (value === undefined) continue;
    marked += `${text.slice(copied, span[0])}"${marker}${exact.push(value) - 1}"`;
    copied = span[1];
  }
  if (exact.length === 0) return rounded;
  return replaceStrings(JSON.parse(marked + text.slice(copied)), (string) =>
    string.startsWith(marker) ? exact[Number(string.slice(marker.length))] : string,
  );
}

/** `JSON.parse` with limits, exact numbers, and a `ParseError` that says where. */
export function readJson(runtime: Runtime, text: string): unknown {
  const doubtful = survey(runtime, text);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw parseError(runtime, describeSyntaxError(runtime, text, error as Error));
  }
  return doubtful.length === 0 ? value : restoreNumbers(runtime, text, doubtful, value);
}
