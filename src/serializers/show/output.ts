import { chain, isPromise } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import { storedAt } from '../base/attribute.js';
import type { Field } from '../base/field.js';
import { transformOutput } from '../base/transforms.js';
import { abandon } from '../support/errors.js';

/** A serializer's output. */
export type Representation = Record<string, unknown>;

/** One field's output for an instance, whatever the field and the instance are. `undefined` leaves it out. */
export function printField(field: Field, instance: unknown): unknown {
  return chain(field.getAttribute(instance), (value) => printAttribute(field, instance, value));
}

/** Finishes a field whose property turned out to be missing, a method or a promise. */
export function printIndirect(field: Field, instance: unknown, property: unknown): unknown {
  const value: unknown = typeof property === 'function' ? property.call(instance) : property;
  const attribute = chain(value, (found) => (found === undefined ? field.getMissingAttribute(instance) : found));
  return chain(attribute, (found) => printAttribute(field, instance, found));
}

function printAttribute(field: Field, instance: unknown, value: unknown): unknown {
  if (value === undefined) return undefined;
  if (field.fieldRules?.toPlain) return chain(transformOutput(field, value, instance), orNull);
  if (value === null) return null;
  // A value from a getter or a method did not exist when the instances were prepared, so it is prepared now.
  const unprepared = field.prepareOutput && storedAt(instance, field.sourceAttrs) !== value;
  const ready = unprepared ? field.prepareOutput?.([value]) : undefined;
  return chain(ready, () => chain(field.toRepresentation(value), orNull));
}

function orNull(value: unknown): unknown {
  return value ?? null;
}

/** Awaits the values that are promises, and removes those that are `undefined`. */
export function settle(output: Representation): MaybePromise<Representation> {
  const keys = Object.keys(output);
  const values = Object.values(output);
  const build = (settled: readonly unknown[]): Representation => {
    const result: Representation = {};
    for (const [index, key] of keys.entries()) if (settled[index] !== undefined) result[key] = settled[index];
    return result;
  };
  return values.some(isPromise) ? Promise.all(values).then(build) : build(values);
}

/** The output for each item. Asynchronous items run side by side, so that a batching loader can join their queries. */
export function printItems(child: Field, items: readonly unknown[]): MaybePromise<unknown[]> {
  const printed = new Array<unknown>(items.length);
  let pending = false;
  try {
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      const output = item == null ? null : child.toRepresentation(item);
      printed[index] = output;
      pending ||= isPromise(output);
    }
  } catch (error) {
    printed.forEach(abandon);
    throw error;
  }
  return pending ? Promise.all(printed) : printed;
}
