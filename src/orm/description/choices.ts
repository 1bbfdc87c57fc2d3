import { capitalize, verboseName } from '../../core/naming.js';
import type { ModelChoice } from '../model-field.js';
import type { Column } from './column.js';

export type LabelledChoice = readonly [value: string | number | boolean, label: string];

/** Choices in any of the forms that `@ModelField()` takes, as pairs. */
export function labelChoices(choices: readonly ModelChoice[] | Readonly<Record<string, string>>): LabelledChoice[] {
  if (!Array.isArray(choices)) return Object.entries(choices as Record<string, string>);
  return (choices as readonly ModelChoice[]).map((choice) =>
    typeof choice === 'object' ? choice : [choice, String(choice)],
  );
}

/** A TypeScript enum looks like an object from value to label. What the column can hold tells them apart. */
function isEnum(column: Column, choices: Readonly<Record<string, string>>): boolean {
  const held: unknown = column.enumValues?.[0] ?? column.default;
  return typeof held === 'string' && !Object.hasOwn(choices, held) && Object.values(choices).includes(held);
}

export function listChoices(column: Column): LabelledChoice[] | undefined {
  const choices = column.options.choices ?? column.enumValues;
  if (!choices || Array.isArray(choices)) return choices && labelChoices(choices);
  const entries = Object.entries(choices as Record<string, string>);
  if (isEnum(column, choices as Record<string, string>)) {
    return entries.map(([name, value]) => [value, capitalize(verboseName(name))]);
  }
  // An object's keys are text, whatever the column holds.
  const numeric = column.kind === 'integer' || column.kind === 'float' || typeof column.enumValues?.[0] === 'number';
  return entries.map(([value, label]) => [numeric ? Number(value) : value, label]);
}
