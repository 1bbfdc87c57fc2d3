import { plainUsers } from '../core/request-users.js';
import { isExpression, withExpressions } from './annotations.js';
import type { Lookup } from './lookups.js';
import { Q } from './q.js';
import type { Condition, LookupCondition } from './query-state.js';
import { copyConditions, isConditions } from './where.js';

export { LOOKUPS, TRANSFORMS, type Lookup, type Transform } from './lookups.js';
export type { Condition };

export function lookup(
  path: string,
  name: Lookup,
  value: unknown,
  transform?: LookupCondition['transform'],
): Condition {
  return { type: 'lookup', path, lookup: name, value, transform };
}

/** True when there are none. */
export function allOf(conditions: readonly Condition[]): Condition {
  return { type: 'and', conditions };
}

/** False when there are none. */
export function anyOf(conditions: readonly Condition[]): Condition {
  return { type: 'or', conditions };
}

/** Every row that the condition does not give, so also those where it meets a NULL: Django's `exclude()`. */
export function not(condition: Condition): Condition {
  return { type: 'not', condition };
}

/** All lookups inside that go through the same to-many relation are about the same related row, as in a search. */
export function sameRow(condition: Condition): Condition {
  return { type: 'sameRow', condition };
}

function checkedConditions(where: unknown): object {
  // Outside a relation, a user is no more than an object of conditions.
  const copy = copyConditions(plainUsers.has(where as object) ? { ...(where as object) } : where, 'filter()');
  if ([copy].flat().every((one) => isConditions(one) || one instanceof Q || isExpression(one))) return copy as object;
  throw new TypeError('filter() takes an object of conditions, such as { id: 1 }, a list of them, or a Q.');
}

/** What `filter()` was given, as a condition. */
export function findConditions(given: unknown): Condition {
  return { type: 'find', where: checkedConditions(withExpressions(given)) };
}

/** The same for `exclude()`, where an empty object or list leaves out nothing and gives `undefined`. */
export function excludedConditions(given: unknown): Condition | undefined {
  const where = checkedConditions(withExpressions(given));
  return Object.keys(where).length > 0 ? { type: 'find', where: Q.not(where) } : undefined;
}
