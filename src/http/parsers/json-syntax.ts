import type { Runtime } from '../../core/runtime.js';
import { translatePart } from '../../core/translate.js';

/** The end of those messages of `JSON.parse` that have a position. Newer versions of Node add the line and column. */
const POSITION = /(?: in JSON)? at position (\d+)(?: \(line \d+ column \d+\))?$/;

/** A place where a value has to start, and none does. It is meant for a text whose strings have been masked. */
const MISSING_VALUE = /(?:^|[:,]|\[(?![ \t\r\n]*\]))[ \t\r\n]*(?![ \t\r\n"[{]|-?\d|true|false|null)/;

const FAULT_TEXTS = {
  comma: "Expecting ',' delimiter",
  colon: "Expecting ':' delimiter",
  name: 'Expecting property name enclosed in double quotes',
  value: 'Expecting value',
  extra: 'Extra data',
  control: 'Invalid control character at',
  escape: 'Invalid \\escape',
  unterminated: 'Unterminated string starting at',
  notFinite: 'Out of range float values are not JSON compliant',
  comment: 'Comments are not allowed',
  fence: 'Expecting value, not a Markdown code fence',
  trailingComma: 'Illegal trailing comma before the bracket at',
};

/** How messages of `JSON.parse` start, and DRF's words for the same faults. Any other keeps its own words. */
const WORDING = [
  ["Expected ','", FAULT_TEXTS.comma],
  ['Expected property name', FAULT_TEXTS.name],
  ['Expected double-quoted', FAULT_TEXTS.name],
  ['Unexpected non-whitespace', FAULT_TEXTS.extra],
  ['Bad control character', FAULT_TEXTS.control],
] as const;

/** Adds the place in a JSON text to what is wrong there. */
export function describeFault(runtime: Runtime, fault: string, text: string, at: number): string {
  let line = 1;
  let lineStart = 0;
  for (let end = text.indexOf('\n'); end >= 0 && end < at; end = text.indexOf('\n', end + 1)) {
    line++;
    lineStart = end + 1;
  }
  const params = { fault, line, column: at - lineStart + 1, position: at };
  return translatePart(runtime, '{fault}: line {line} column {column} (char {position})', params);
}

/** Names the mistake at this position, if it is one that people often make. */
function commonMistake(text: string, at: number): string | undefined {
  const next = text.slice(at, at + 9);
  if (/^(NaN|-?Infinity)/.test(next)) return FAULT_TEXTS.notFinite;
  if (/^(\/[/*]|#)/.test(next)) return FAULT_TEXTS.comment;
  if (next.startsWith('```')) return FAULT_TEXTS.fence;
  return /^[\]}]/.test(next) && text.slice(0, at).trimEnd().endsWith(',') ? FAULT_TEXTS.trailingComma : undefined;
}

/** Finds the first name of a member that no colon follows. */
function missingColon(masked: string): number {
  const open: string[] = [];
  for (const { 0: token, 1: name, index } of masked.matchAll(/[[\]}]|[{,](\s*"_*"[ \t\r\n]*(?![ \t\r\n:]))?/g)) {
    if (token === ']' || token === '}') open.pop();
    else if (token[0] !== ',') open.push(token[0] as string);
    if (name && open.at(-1) === '{') return index + token.length;
  }
  return Infinity;
}

function locateFault(text: string, message: string): [fault: string, at: number] {
  const position = POSITION.exec(message);
  const at = Number(position?.[1] ?? text.length);
  const unescaped = text.replace(/\\./gs, '__');
  if (message.startsWith('Unterminated string')) return [FAULT_TEXTS.unterminated, unescaped.lastIndexOf('"')];
  // Where a value or a colon is missing, `JSON.parse` often quotes the text and gives no position.
  const masked = unescaped.replace(/"([^"]*)("?)/g, (_, inside: string, end) => `"${'_'.repeat(inside.length)}${end}`);
  const missing = MISSING_VALUE.exec(masked);
  const [valueAt, colonAt] = [missing ? missing.index + missing[0].length : Infinity, missingColon(masked)];
  if (colonAt <= Math.min(at, valueAt)) return [FAULT_TEXTS.colon, colonAt];
  if (valueAt < at || (valueAt === at && !position)) return [FAULT_TEXTS.value, valueAt];
  if (!position || /^Bad (escaped|Unicode)/.test(message)) return [FAULT_TEXTS.escape, text.lastIndexOf('\\', at - 1)];
  if (/^(Exponent|Unterminated fraction|Unexpected number)/.test(message)) {
    const unfinished = /[.e][+-]?$/i.exec(text.slice(Math.max(0, at - 2), at))?.[0] ?? '';
    return [/^\s*[[{]/.test(text) ? FAULT_TEXTS.comma : FAULT_TEXTS.extra, at - unfinished.length];
  }
  return [WORDING.find(([start]) => message.startsWith(start))?.[1] ?? message.slice(0, position.index), at];
}

/** Says what is wrong with a JSON text and where, given the error that `JSON.parse` threw for it. */
export function describeSyntaxError(runtime: Runtime, text: string, error: Error): string {
  const [fault, at] = locateFault(text, error.message);
  return describeFault(runtime, translatePart(runtime, commonMistake(text, at) ?? fault), text, at);
}
