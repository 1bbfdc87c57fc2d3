/** The end of those messages of `JSON.parse` that have a position. Newer versions of Node add the line and column. */
const POSITION = /(?: in JSON)? at position (\d+)(?: \(line \d+ column \d+\))?$/;

/** A place where a value has to start, and none does. It is meant for a text whose strings have been masked. */
const MISSING_VALUE = /(?:^|[:,]|\[(?![ \t\r\n]*\]))[ \t\r\n]*(?![ \t\r\n"[{]|-?\d|true|false|null)/;

/** How messages of `JSON.parse` start, and DRF's words for the same faults. Any other keeps its own words. */
const WORDING = [
  ["Expected ','", "Expecting ',' delimiter"],
  ['Expected property name', 'Expecting property name enclosed in double quotes'],
  ['Expected double-quoted', 'Expecting property name enclosed in double quotes'],
  ['Unexpected non-whitespace', 'Extra data'],
  ['Bad control character', 'Invalid control character at'],
] as const;

export function describePosition(text: string, at: number): string {
  let line = 1;
  let lineStart = 0;
  for (let end = text.indexOf('\n'); end >= 0 && end < at; end = text.indexOf('\n', end + 1)) {
    line++;
    lineStart = end + 1;
  }
  return `line ${line} column ${at - lineStart + 1} (char ${at})`;
}

/** Names the mistake at this position, if it is one that people often make. */
function commonMistake(text: string, at: number): string | undefined {
  const next = text.slice(at, at + 9);
  if (/^(NaN|-?Infinity)/.test(next)) return 'Out of range float values are not JSON compliant';
  if (/^(\/[/*]|#)/.test(next)) return 'Comments are not allowed';
  if (next.startsWith('```')) return 'Expecting value, not a Markdown code fence';
  return /^[\]}]/.test(next) && text.slice(0, at).trimEnd().endsWith(',')
    ? 'Illegal trailing comma before the bracket at'
    : undefined;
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
  if (message.startsWith('Unterminated string')) return ['Unterminated string starting at', unescaped.lastIndexOf('"')];
  // Where a value or a colon is missing, `JSON.parse` often quotes the text and gives no position.
  const masked = unescaped.replace(/"([^"]*)("?)/g, (_, inside: string, end) => `"${'_'.repeat(inside.length)}${end}`);
  const missing = MISSING_VALUE.exec(masked);
  const [valueAt, colonAt] = [missing ? missing.index + missing[0].length : Infinity, missingColon(masked)];
  if (colonAt <= Math.min(at, valueAt)) return ["Expecting ':' delimiter", colonAt];
  if (valueAt < at || (valueAt === at && !position)) return ['Expecting value', valueAt];
  if (!position || /^Bad (escaped|Unicode)/.test(message)) return ['Invalid \\escape', text.lastIndexOf('\\', at - 1)];
  if (/^(Exponent|Unterminated fraction|Unexpected number)/.test(message)) {
    const unfinished = /[.e][+-]?$/i.exec(text.slice(Math.max(0, at - 2), at))?.[0] ?? '';
    return [/^\s*[[{]/.test(text) ? "Expecting ',' delimiter" : 'Extra data', at - unfinished.length];
  }
  return [WORDING.find(([start]) => message.startsWith(start))?.[1] ?? message.slice(0, position.index), at];
}

/** Says what is wrong with a JSON text and where, given the error that `JSON.parse` threw for it. */
export function describeSyntaxError(text: string, error: Error): string {
  const [fault, at] = locateFault(text, error.message);
  return `${commonMistake(text, at) ?? fault}: ${describePosition(text, at)}`;
}
