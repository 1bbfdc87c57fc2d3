import type { Field } from './field.js';

interface Memory {
  readonly byField: Map<Field, Map<unknown, unknown>>;
  readonly afterFailure: boolean;
}

/** The memory is kept on the serializer, since a `WeakMap` entry for each request slows down garbage collection. */
const MEMORY = Symbol('validation memory');

type Root = Field & { [MEMORY]?: Memory };

/** Keeps a value, such as rows that were read, for one field during one validation. `keeper` is the caller's key. */
export function remembered<T>(field: Field, keeper: unknown, make: () => T): T {
  const { byField } = ((field.root as Root)[MEMORY] ??= { byField: new Map(), afterFailure: false });
  let byKeeper = byField.get(field);
  if (!byKeeper) byField.set(field, (byKeeper = new Map<unknown, unknown>()));
  let value = byKeeper.get(keeper) as T | undefined;
  if (value === undefined) byKeeper.set(keeper, (value = make()));
  return value;
}

/** Makes the next validation of this serializer ask the database again. */
export function forgetValidation(root: Root): void {
  root[MEMORY] = { byField: new Map(), afterFailure: true };
}

/** Whether this validation follows a failed write. An instance may then hold values that its row does not. */
export function isAfterFailure(field: Field): boolean {
  return (field.root as Root)[MEMORY]?.afterFailure ?? false;
}
