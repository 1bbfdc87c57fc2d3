import type { Column } from './model.js';
import type { QuerySet } from './query-set.js';
import type { SubqueryState } from './query-state.js';
import { SUBQUERY } from './where.js';

/** Those of `rows` that a path of relations leads to from the rows of `from`. `column` is a unique column of theirs. */
export function reachedFrom(from: QuerySet<object>, path: string, rows: QuerySet<object>, column: Column) {
  const joined = { relations: from.model.path(path).relations, column };
  const values: SubqueryState = { state: from[SUBQUERY].state, joined };
  return rows.filter({ [column.name]: { [SUBQUERY]: values } } as never);
}
