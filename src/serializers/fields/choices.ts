import { capitalize, verboseName } from '../../core/naming.js';
import type { Choice } from '../base/field-description.js';

export type ChoiceFieldValue = string | number | bigint | boolean | null;
/** The compiler widens a constant's `[value, label]` pairs to lists. */
export type ChoiceEntry = ChoiceFieldValue | readonly ChoiceFieldValue[] | Choice;

/** Values, `[value, label]` pairs, `[heading, choices]` groups, a `Map` from value to label, or a TypeScript enum. */
export type Choices =
  | readonly (ChoiceEntry | readonly [group: string, choices: readonly ChoiceEntry[]])[]
  | ReadonlyMap<ChoiceFieldValue, string>
  | Readonly<Record<string, string | number>>;

/** One flat list, whichever way the choices were written. */
export function listChoices(choices: Choices): Choice[] {
  if (Symbol.iterator in choices) return [...(choices as Iterable<unknown>)].flatMap(listEntry);
  // A numeric enum also maps each value back to its name.
  const members = Object.entries(choices).filter(([name, value]) => choices[value] !== Number(name));
  return members.map(([name, value]) => ({ value, label: capitalize(verboseName(name)) }));
}

function listEntry(entry: unknown): Choice[] {
  if (typeof entry !== 'object' || entry === null) return [{ value: entry, label: String(entry) }];
  if (!Array.isArray(entry)) return [entry as Choice];
  const [value, label] = entry as [unknown, string | unknown[]];
  if (!Array.isArray(label)) return [{ value, label }];
  return label.flatMap(listEntry).map((choice) => ({ ...choice, group: String(value) }));
}
