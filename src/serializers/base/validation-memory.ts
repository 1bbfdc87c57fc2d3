import { createSlot } from '../../core/slot.js';
import type { Field } from './field.js';

interface Memory {
  readonly byField: Map<Field, Map<unknown, unknown>>;
  readonly afterFailure: boolean;
}

/** By the outermost field. A copy of that field does not get it. */
const memories = createSlot<Memory>();

function startMemory(root: Field, afterFailure: boolean): Memory {
  const memory = { byField: new Map(), afterFailure };
  memories.set(root, memory);
  return memory;
}

/** Keeps a value, such as rows that were read, for one field during one validation. `keeper` is the caller's key. */
export function remembered<T>(field: Field, keeper: unknown, make: () => T): T {
  const { root } = field;
  const { byField } = memories.get(root) ?? startMemory(root, false);
  let byKeeper = byField.get(field);
  if (!byKeeper) byField.set(field, (byKeeper = new Map<unknown, unknown>()));
  let value = byKeeper.get(keeper) as T | undefined;
  if (value === undefined) byKeeper.set(keeper, (value = make()));
  return value;
}

/** Makes the next validation of this serializer ask the database again. */
export function forgetValidation(root: Field): void {
  startMemory(root, true);
}

/** Whether this validation follows a failed write. An instance may then hold values that its row does not. */
export function isAfterFailure(field: Field): boolean {
  return memories.get(field.root)?.afterFailure ?? false;
}
