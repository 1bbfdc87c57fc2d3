import type { Serializer } from '../classes/serializer.js';
import { withoutKey } from '../validate/matching.js';
import { scopeOf, type ModelScope } from './scope.js';

export type Attrs = Record<string, unknown>;

/** Validated data, and the row that it updates. Without one, it makes a new row. */
export interface Change {
  readonly instance: object | undefined;
  readonly attrs: Attrs;
}

/** Pairs validated items with the rows whose keys they hold. */
export function matchChanges(serializer: Serializer, rows: readonly object[], items: readonly Attrs[]): Change[] {
  const { model } = scopeOf(serializer) as ModelScope;
  const byKey = new Map(rows.map((row) => [model.identify(row), row]));
  return items.map((attrs) => {
    const key = model.identify(attrs);
    const instance = key === undefined ? undefined : byKey.get(key);
    return { instance, attrs: instance ? withoutKey(serializer, attrs) : attrs };
  });
}
