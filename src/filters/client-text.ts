import { RE2JS } from 're2js';
import type { Runtime } from '../core/runtime.js';
import { type MessageParams, translate } from '../core/translate.js';
import { ValidationError } from '../http/exceptions.js';

/** A pattern's length and its compiled size bound the work for each character searched. */
const MAX_PATTERN_LENGTH = 200;
const MAX_PATTERN_STEPS = 1000;

/** Makes the 400 error for a bad value in a query string. */
export function refusal(runtime: Runtime, code: string, english: string, params?: MessageParams): ValidationError {
  return new ValidationError(translate(runtime, english, params), code);
}

/** PostgreSQL cannot take a NUL in any text. */
export function checkNoNul(runtime: Runtime, text: string): void {
  if (text.includes('\0')) throw refusal(runtime, 'null_characters_not_allowed', 'Null characters are not allowed.');
}

function compiledSize(pattern: string): number | undefined {
  try {
    return RE2JS.compile(pattern).programSize();
  } catch {
    return undefined;
  }
}

/** Lets through only what can be matched in linear time, so no back-references and no look-around. */
export function checkPattern(runtime: Runtime, pattern: string): void {
  const size = pattern.length > MAX_PATTERN_LENGTH ? Infinity : compiledSize(pattern);
  if (size === undefined) throw refusal(runtime, 'invalid', 'Enter a valid regular expression.');
  if (size > MAX_PATTERN_STEPS) throw refusal(runtime, 'max_length', 'The regular expression is too long.');
}
