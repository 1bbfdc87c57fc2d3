import { isPlainObject } from '../core/plain-object.js';
import { plainUsers } from '../core/request-users.js';
import { origins } from './description/model.js';

/** A symbol, so that nothing parsed from a request can pass for a subquery. */
export const SUBQUERY = Symbol('subquery');

export function undefinedValue(name: string): TypeError {
  return new TypeError(
    `The condition on '${name}' is undefined. Leaving it out could match every row: pass null for IS NULL, or do not name it.`,
  );
}

/** Whether a value is an object of conditions, and not a subquery, a request's user or an `EntitySchema`'s row. */
export function isConditions(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return isPlainObject(value) && !(SUBQUERY in value) && !origins.get(value) && !plainUsers.has(value);
}

/** A copy of find conditions that later changes to them do not reach. Throws for `undefined`, where the mistake is made. */
export function copyConditions(value: unknown, name: string): unknown {
  if (value === undefined) throw undefinedValue(name);
  if (Array.isArray(value)) return value.map((item) => copyConditions(item, name));
  if (!isConditions(value)) return value;
  const copy = { ...value };
  for (const key of Object.keys(copy)) {
    if (typeof copy[key] === 'object' || copy[key] === undefined) copy[key] = copyConditions(copy[key], key);
  }
  return copy;
}
