import { hasBuiltInClass } from '../../core/overrides.js';

/** What copying needs of a field. */
interface Copyable {
  parent: unknown;
  validators: unknown[];
  errorMessages: Record<string, string>;
  copyField(): this;
}

interface Origin {
  readonly make: () => Copyable;
  /** The field's properties when it was new. */
  readonly fresh: Readonly<Record<string, unknown>>;
}

const origins = new WeakMap<Copyable, Origin>();

/** Makes a field, and remembers how. A user's class is then constructed again for each copy, with state of its own. */
export function makeField<F extends Copyable>(make: () => F): F {
  const field = make();
  if (!hasBuiltInClass(field)) origins.set(field, { make, fresh: { ...(field as object) } });
  return field;
}

/** A field that can be changed, and given another parent, without any effect on the original. */
export function copyField<F extends Copyable>(field: F): F {
  const origin = origins.get(field);
  const copy = (origin ? makeField(origin.make) : Object.create(field.constructor.prototype as object)) as F;
  if (origin) {
    const changed = Object.entries(field).filter(([key, value]) => value !== origin.fresh[key]);
    Object.assign(copy, Object.fromEntries(changed));
  } else {
    // This includes what a shared nested field inherits.
    for (const key in field) copy[key] = field[key];
  }
  copy.validators = field.validators.slice();
  copy.errorMessages = { ...field.errorMessages };
  return copy;
}

/** A copy of a field for a new parent. */
export function copyFor<F extends Copyable>(field: F, parent: F['parent']): F {
  const copy = field.copyField();
  copy.parent = parent;
  return copy;
}
