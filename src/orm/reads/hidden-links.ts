import type { Database } from '../database.js';
import type { Relation } from '../description/relation.js';
import { allRowsOf } from '../query-state.js';
import { sights } from '../sight.js';
import { mayHideRows } from '../sql/table.js';
import { loadSelection } from './load-selection.js';
import { readByKeys, readRelated } from './read-rows.js';
import { KEY_ONLY } from './row-planner.js';

/** Whether an entity may show null, or an empty list, for a relation although it has a related row. */
export function mayHide(relation: Relation, entity: object): boolean {
  return mayHideRows(relation.target) || (sights.get(entity)?.narrows(relation) ?? false);
}

/** Whether the relation holds no row, or is not loaded. */
export function showsNone(relation: Relation, entity: object): boolean {
  const related = relation.get(entity);
  return Array.isArray(related) ? related.length === 0 : !related;
}

/** Those of the entities whose relation is null or empty only because its rows are deleted, or out of sight or scope. */
export async function withHiddenRow(db: Database, relation: Relation, entities: readonly object[]): Promise<object[]> {
  const { model, target, foreignKey } = relation;
  await loadSelection(db, entities, { model, entity: false, columns: [], relations: [{ relation }] });
  const empty = entities.filter((entity) => showsNone(relation, entity));
  if (empty.length === 0) return [];
  if (!relation.hasForeignKey) {
    const state = { ...allRowsOf(target), deleted: 'include' as const };
    const rows = await readRelated(db.unscoped(), relation, empty, state, KEY_ONLY);
    return empty.filter((_, index) => rows[index]?.length);
  }
  const { idColumn } = relation;
  if (idColumn?.selected) return empty.filter((entity) => idColumn.get(entity) != null);
  const selection = { model, entity: false, columns: foreignKey, relations: [] };
  const keys = empty.map((entity) => model.keyOf(entity));
  const stored = await readByKeys(db.unscoped(), model, keys, { ...KEY_ONLY, selection, bare: true });
  return empty.filter((entity) => {
    const row = stored.get(model.identify(entity) as string);
    return row && model.identify(row, foreignKey) !== undefined;
  });
}
