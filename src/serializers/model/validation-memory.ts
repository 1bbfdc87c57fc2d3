import type { Field } from '../fields/field.js';

const memories = new WeakMap<Field, Map<Field, Map<unknown, unknown>>>();
const repeated = new WeakSet<Field>();

/** What `keeper` has worked out for this field while the outermost serializer validates, such as rows it has read. */
export function remembered<T>(field: Field, keeper: unknown, make: () => T): T {
  const { root } = field;
  let byField = memories.get(root);
  if (!byField) memories.set(root, (byField = new Map<Field, Map<unknown, unknown>>()));
  let byKeeper = byField.get(field);
  if (!byKeeper) byField.set(field, (byKeeper = new Map<unknown, unknown>()));
  if (!byKeeper.has(keeper)) byKeeper.set(keeper, make());
  return byKeeper.get(keeper) as T;
}

/** Makes the next validation of this serializer ask the database again. */
export function forgetValidation(root: Field): void {
  memories.delete(root);
  repeated.add(root);
}

/** After a failed write, an instance may hold values that its row does not. */
export function isAfterFailure(field: Field): boolean {
  return repeated.has(field.root);
}
