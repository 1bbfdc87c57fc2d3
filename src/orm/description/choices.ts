import { capitalize, verboseName } from '../../core/naming.js';
import type { ModelChoices } from '../model-field.js';
import type { ValueType } from '../values/parse-value.js';

type Value = string | number | boolean;

type Column = ValueType & { readonly default: unknown };
export type LabelledChoice = readonly [value: Value, label: string];

/**
 * A TypeScript enum looks like an object from value to label. It is one if it has numbers, or the column uses a value
 * of it.
 */
function isEnum(choices: Readonly<Record<string, unknown>>, column: Column | undefined): boolean {
  const values = Object.values(choices);
  const held: unknown = column?.enumValues?.[0] ?? column?.default;
  if (values.some((value) => typeof value === 'number')) return true;
  return typeof held === 'string' && !Object.hasOwn(choices, held) && values.includes(held);
}

/** Choices in any of the forms that `@ModelField()` takes, as pairs. */
export function labelChoices(choices: ModelChoices, column: Column | undefined): LabelledChoice[] {
  if (Symbol.iterator in choices) {
    return choices.map((choice) => {
      const [value, label = value] = [choice].flat() as [Value, Value?];
      return [value, String(label)];
    });
  }
  const entries = Object.entries(choices);
  if (isEnum(choices, column)) {
    // A numeric enum also maps each value back to its name.
    const members = entries.filter(([name]) => Number.isNaN(Number(name)));
    return members.map(([name, value]) => [value, capitalize(verboseName(name))]);
  }
  // An object's keys are text, whatever the column holds.
  const numeric = column?.kind === 'integer' || column?.kind === 'float' || typeof column?.enumValues?.[0] === 'number';
  return entries.map(([value, label]) => [numeric ? Number(value) : value, String(label)]);
}
