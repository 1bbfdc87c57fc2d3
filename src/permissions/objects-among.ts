import { allOf, lookup } from '../orm/conditions.js';
import type { QuerySet } from '../orm/query-set.js';
import { RowFinder } from '../serializers/relations/row-finder.js';
import { RowKey } from '../serializers/relations/row-key.js';

/** For each of the objects that is among these rows, its row. One query finds them all. */
export async function findAmong(rows: QuerySet<object>, objects: readonly object[]): Promise<Map<object, object>> {
  const key = RowKey.of(rows.model, ['pk']);
  const saved = objects.filter((object) => rows.model.identify(object) !== undefined);
  const finder = new RowFinder(rows, key);
  await finder.load(saved.map((object) => key.read(object)));
  const found = new Map<object, object>();
  for (const object of saved) {
    const [row] = await finder.find(key.read(object));
    if (row) found.set(object, row);
  }
  return found;
}

/** Those of the objects that are among these rows. */
export async function objectsAmong(rows: QuerySet<object>, objects: readonly object[]): Promise<Set<object>> {
  const [only] = objects;
  if (!only || objects.length > 1) return new Set((await findAmong(rows, objects)).keys());
  const key = rows.model.primaryKey.map((column) => lookup(column.name, 'exact', column.get(only)));
  return new Set((await rows.where(allOf(key)).exists()) ? objects : []);
}
