import { indentJson } from '../../http/renderers/json-indent.js';
import { writeJson } from '../../http/renderers/json-writer.js';
import type { Control } from './control.js';

/** The most characters of values in one form. A page has each value up to three times, and escaping can make six of one. */
export const MAX_FORM_TEXT = 500_000;

/** A value as JSON to edit. It is always whole, but is not indented if it would then be too long for a form. */
export function editableJson(value: unknown): string {
  const compact = writeJson(value);
  return indentJson(compact, 2, MAX_FORM_TEXT - compact.length) ?? compact;
}

/** How many characters the values in some controls have. */
export function textIn(controls: readonly Control[] = []): number {
  let length = 0;
  for (const { text, options = [], children } of controls) {
    length += text.length + textIn(children);
    for (const option of options) if (option.selected) length += option.text.length;
  }
  return length;
}
