import { writeJson } from '../../http/renderers/json-writer.js';
import type { Choice } from '../../serializers/base/field-description.js';
import type { Option } from './control.js';
import { textOf } from './input-types.js';

/** With more options than this, a control gets a search box. */
export const MANY_OPTIONS = 12;
/** More chosen values than this are edited as JSON. */
export const MAX_CHOSEN = 1000;

export function optionOf({ value, label, group }: Choice, selected = false): Option {
  return { text: textOf(value), json: writeJson(value), label, group, selected };
}

/** The values that a single or a multiple choice holds. */
export function chosenIn(value: unknown, several: boolean): unknown[] {
  const values: unknown[] = several ? (Array.isArray(value) ? value : []) : [value];
  return values.filter((item) => item != null && item !== '');
}

/** The choices, after any chosen value that they lack: a form must never drop a value by not offering it. */
export function optionsFor(
  choices: readonly Choice[],
  chosen: readonly unknown[],
  labels?: Map<string, string>,
): Option[] {
  const wanted = new Map(chosen.map((value) => [textOf(value), value]));
  const listed = choices.map((choice) => optionOf(choice, wanted.has(textOf(choice.value))));
  for (const { text } of listed) wanted.delete(text);
  const others = [...wanted].map(([text, value]) => optionOf({ value, label: labels?.get(text) ?? text }, true));
  return [...others, ...listed];
}
