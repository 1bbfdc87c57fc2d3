import type { Field } from './field.js';

interface Memory {
  readonly byField: Map<Field, Map<unknown, unknown>>;
  readonly afterFailure: boolean;
}

/** On the serializer itself: a `WeakMap` entry for each request would slow down every garbage collection. */
const MEMORY = Symbol('validation memory');

type Root = Field & { [MEMORY]?: Memory };

/** What `keeper` has worked out for this field while the outermost serializer validates, such as rows it has read. */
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

/** After a failed write, an instance may hold values that its row does not. */
export function isAfterFailure(field: Field): boolean {
  return (field.root as Root)[MEMORY]?.afterFailure ?? false;
}
