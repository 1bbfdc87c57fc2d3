import type { Database } from '../database.js';
import { typeName } from '../values/column-kind.js';
import type { Column } from '../description/column.js';
import { initialState } from '../query-state.js';
import { Binder } from '../sql/binder.js';
import { Query } from '../sql/query.js';
import type { EntityType } from '../types.js';
import { RowPlanner, type Inliner, type Sink } from './row-planner.js';

/** In JSON, these come out as the driver would give them. */
const SAME_IN_JSON = /^(boolean|integer|float|string|text|uuid|enum|time|ip)$/;
/** The driver gives these as the server prints them, which JSON would not. */
const PRINTED = /^(decimal|date|datetime)$/;
/** A PostgreSQL function takes no more arguments. */
const MOST_CELLS = 100;
const NO_SINK: Sink = [];

/** None for a column whose value depends on the driver's parsers, which an app can replace. */
function jsonItem(sql: string, { kind, isArray, meta }: Column): string | undefined {
  if (isArray || meta.isVirtualProperty || !meta.type || typeName(meta) === 'hstore') return undefined;
  if (PRINTED.test(kind)) return `CAST(${sql} AS text)`;
  return SAME_IN_JSON.test(kind) ? sql : undefined;
}

/**
 * For one row on PostgreSQL, a second round trip costs more than the rows that it brings. This reads a to-many relation
 * into one cell instead, as a JSON array of rows. It declines where those rows need listeners or queries of their own.
 */
export function relationInliner(db: Database): Inliner {
  return (table, relation, wanted) => {
    const { from, target, condition } = table.related(relation);
    const planner = new RowPlanner(new Set());
    const read = planner.reader(target, wanted);
    const items = planner.cells.map((sql, index) => jsonItem(sql, planner.columns[index] as Column));
    if (planner.collectors > 0 || items.length > MOST_CELLS || items.includes(undefined)) return undefined;
    const state = initialState(relation.target.meta.target as EntityType);
    const order = new Query(new Binder(db), relation.target, state).orderBy(target);
    const select = `SELECT json_build_array(${items.join(', ')}) ${from} WHERE ${condition}${order}`;
    return {
      sql: `CAST(array_to_json(ARRAY(${select})) AS text)`,
      read: (cell) => (JSON.parse(cell as string) as unknown[][]).map((cells) => read(cells, NO_SINK)),
    };
  };
}
