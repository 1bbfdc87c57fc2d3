import { hasBuiltInClass } from '../../core/overrides.js';

/** What copying needs of a field. */
interface Copyable {
  parent: unknown;
  validators: unknown[];
  errorMessages: Record<string, string>;
  readPermissionClasses: unknown;
  writePermissionClasses: unknown;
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

function remake<F extends Copyable>(field: F, { make, fresh }: Origin): F {
  const changed = Object.entries(field).filter(([key, value]) => value !== fresh[key]);
  // A verdict is kept by the identity of its list, which constructing the field again may have made anew.
  const { readPermissionClasses, writePermissionClasses } = field;
  const permissions = { readPermissionClasses, writePermissionClasses };
  return Object.assign(makeField(make) as F, Object.fromEntries(changed), permissions);
}

/** A field that can be changed, and given another parent, without any effect on the original. */
export function copyField<F extends Copyable>(field: F): F {
  const origin = origins.get(field);
  // Assigning so many properties in a loop would turn the copy into a hash table, which is slow to make and to read.
  const copy = origin ? remake(field, origin) : { __proto__: field.constructor.prototype as object, ...field };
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
