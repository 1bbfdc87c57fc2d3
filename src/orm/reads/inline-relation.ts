import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import { allRowsOf } from '../query-state.js';
import { Query } from '../sql/query.js';
import { RowPlanner, type Collected, type Inliner } from './row-planner.js';

const NOTHING_COLLECTED: Collected = [];

/**
 * For one row, a second round trip can cost more than the rows that it brings. This reads a to-many relation
 * into one cell instead, as a JSON array of rows. It declines where those rows need listeners or queries of their own.
 */
export function relationInliner(db: Database): Inliner | undefined {
  const { jsonRows } = db.dialect.expressions;
  if (!jsonRows) return undefined;
  return (table, relation, wanted) => {
    const { from, target, condition } = table.related(relation, jsonRows.linkKey);
    const planner = new RowPlanner(new Set());
    const read = planner.reader(target, wanted);
    const items = planner.cells.map((sql, index) => jsonRows.item(sql, planner.columns[index] as Column));
    if (planner.collectors > 0 || items.includes(undefined)) return undefined;
    const state = allRowsOf(relation.target);
    const order = Query.of(db, relation.target, state).orderBy(target);
    const sql = jsonRows.array(items as string[], `${from} WHERE ${condition}${order}`);
    const readAll = (cell: unknown) =>
      (JSON.parse(cell as string) as unknown[][]).map((cells) => read(cells, NOTHING_COLLECTED));
    return sql === undefined ? undefined : { sql, read: readAll };
  };
}
