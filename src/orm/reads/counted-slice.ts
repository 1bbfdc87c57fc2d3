import { fastPaths } from '../../core/fast-paths.js';
import { isCountedByTest } from '../connection/test-counters.js';
import type { Database } from '../database.js';
import { isSliced, sliced, type QueryState } from '../query-state.js';
import { Query } from '../sql/query.js';
import { readRows } from './read-rows.js';
import { countRows } from './summaries.js';

export interface CountedSlice<E> {
  readonly rows: E[];
  /** The number of rows before slicing. */
  readonly count: number;
}

function inlinesCount({ binder }: Query, whole: QueryState): boolean {
  // Apps' tests assert the exact number of a list's statements, with one for its count.
  if (isCountedByTest(binder.db.dataSource)) return false;
  const isPlain = !isSliced(whole) && !whole.grouping && !whole.lock;
  // The conditions come twice in the statement, and so do their values.
  const fits = binder.values.length * 2 < binder.dialect.driver.maxParameters;
  return fastPaths.inlinedCount && binder.dialect.clauses.inlinesCount === true && isPlain && fits;
}

/** Reads the rows from `start` up to `end`, and counts all of them. Where it can, one statement does both. */
export async function readCountedSlice(
  db: Database,
  whole: QueryState,
  start: number,
  end: number,
): Promise<CountedSlice<object>> {
  const model = db.model(whole.entity);
  const countAll = () => countRows(Query.of(db, model, whole));
  const query = Query.of(db, model, sliced(whole, start, end));
  if (!inlinesCount(query, whole)) return { count: await countAll(), rows: (await readRows(query)).objects };
  const { objects: rows, cells, extra } = await readRows(query, { counted: true });
  if (cells[0]) return { rows, count: Number(cells[0][extra[0] as number]) };
  // Past the end there is no row to carry the count.
  return { rows, count: start === 0 && end > 0 ? 0 : await countAll() };
}
