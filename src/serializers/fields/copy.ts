import type { Field } from './field.js';
import { isStock } from './stock.js';

interface Origin {
  readonly make: () => Field;
  /** The field's properties when it was new. */
  readonly fresh: Readonly<Record<string, unknown>>;
}

const origins = new WeakMap<Field, Origin>();

/** Makes a field, and remembers how. A user's class is then constructed again for each copy, with state of its own. */
export function makeField<F extends Field>(make: () => F): F {
  const field = make();
  if (!isStock(field)) origins.set(field, { make, fresh: { ...(field as object) } });
  return field;
}

/** A field that can be changed, and given another parent, without any effect on the original. */
export function copyField<F extends Field>(field: F): F {
  const origin = origins.get(field);
  const copy = (origin ? origin.make() : Object.create(Object.getPrototypeOf(field) as object)) as F;
  if (origin) {
    const changed = Object.entries(field).filter(([key, value]) => value !== origin.fresh[key]);
    Object.assign(copy, Object.fromEntries(changed));
  } else {
    Object.assign(copy, field);
  }
  copy.validators = [...field.validators];
  copy.errorMessages = { ...field.errorMessages };
  return copy;
}

/** A copy of a field for a new parent. */
export function adopt<F extends Field>(field: F, parent: Field): F {
  const copy = field.copyField();
  copy.parent = parent;
  return copy;
}
