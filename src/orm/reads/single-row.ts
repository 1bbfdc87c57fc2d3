import { trackChanges } from '../description/changes.js';
import { DoesNotExist, MultipleObjectsReturned } from '../errors.js';
import { Query } from '../sql/query.js';
import type { Row } from '../values/typeorm-metadata.js';
import { readRows } from './read-rows.js';

/** Starts tracking an entity's changes, since a row that is read alone is often updated next. */
function tracked({ model, state }: Query, row: Row | undefined): Row | undefined {
  if (row && (state.selection?.entity ?? true)) trackChanges(model, row);
  return row;
}

export async function readFirst(query: Query): Promise<Row | undefined> {
  return tracked(query, (await readRows(query)).objects[0]);
}

/** For a query that is sliced to two rows. */
export async function readOne(query: Query, ordered: boolean): Promise<Row> {
  const { objects } = await readRows(query, { unordered: !ordered, single: true });
  if (objects.length > 1) throw new MultipleObjectsReturned(query.model.name);
  if (objects.length === 0) throw new DoesNotExist(query.model.name);
  return tracked(query, objects[0]) as Row;
}
