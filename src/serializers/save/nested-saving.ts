import { deleteMany, updateMany } from '../../orm/writes/index.js';
import { checkParent } from '../../orm/writes/scoped-writes.js';
import type { Attrs, Change } from '../base/changes.js';
import { scopeOf, type ModelScope } from '../base/scope.js';
import type { Serializer } from '../classes/serializer.js';
import type { NestedRelation } from '../nested/nested-relations.js';
import { takeLevels, type Branch } from './nested-branches.js';

/** The functions that save one level. They are passed in because saving children leads back here for their children. */
export interface Savers {
  writeRows(scope: ModelScope, changes: readonly Change[]): Promise<object[]>;
  saveAll(serializer: Serializer, changes: readonly Change[]): Promise<object[]>;
}

/** Saves first the rows that the parents point at, then the parents, and then the rows that point at them. */
export async function saveTree(
  scope: ModelScope,
  relations: readonly NestedRelation[],
  changes: readonly Change[],
  savers: Savers,
): Promise<object[]> {
  const levels = await takeLevels(scope, relations, changes);
  for (const { nested, branches } of levels.filter((level) => !level.nested.back)) {
    const { field, relation } = nested;
    const saved = await saveItems(nested, branches, savers, () => ({}));
    for (const [at, { parent, unseen }] of branches.entries()) {
      const entities = saved[at] as object[];
      parent.attrs[field.source] = relation.toMany ? [...entities, ...unseen] : (entities[0] ?? null);
    }
  }
  const rows = await savers.writeRows(scope, changes);
  const rowOf = new Map(changes.map((change, index) => [change, rows[index] as object]));
  for (const { nested, branches } of levels) {
    const { relation, back } = nested;
    await dropLeftOut(scope, nested, branches);
    if (!back) continue;
    for (const { parent, items } of scope.database.rules ? branches : []) {
      const isNew = items.some((item) => !('entity' in item) && !item.instance);
      if (isNew) checkParent(scope.database, back, rowOf.get(parent) as object);
    }
    await saveItems(nested, branches, savers, ({ parent }) => ({ [back.name]: rowOf.get(parent) }));
    for (const { parent } of branches) relation.set(rowOf.get(parent) as object, undefined);
  }
  return rows;
}

/** Saves the items of all parents together. `link` gives what ties a new child to its parent. */
async function saveItems(
  nested: NestedRelation,
  branches: readonly Branch[],
  savers: Savers,
  link: (branch: Branch) => Attrs,
): Promise<object[][]> {
  const { database, model } = scopeOf(nested.child) as ModelScope;
  const changes: Change[] = [];
  const moved = [];
  for (const branch of branches) {
    for (const item of branch.items) {
      if ('entity' in item) moved.push({ entity: item.entity, changes: link(branch) });
      else if (item.instance) changes.push(item);
      else changes.push({ instance: undefined, attrs: nested.child.addExtra(item.attrs, link(branch)) as Attrs });
    }
  }
  if (nested.back && moved.length > 0) await updateMany(database, model, moved);
  const saved = (await savers.saveAll(nested.child, changes)).values();
  return branches.map(({ items }) =>
    items.map((item) => ('entity' in item ? item.entity : (saved.next().value as object))),
  );
}

async function dropLeftOut(
  { database }: ModelScope,
  { relation: { target }, back, deletesMissing, keepsMissing }: NestedRelation,
  branches: readonly Branch[],
): Promise<void> {
  // Several parents may have left out the same shared row.
  const byKey = new Map(branches.flatMap(({ leftOut }) => leftOut).map((row) => [target.identify(row), row]));
  const rows = [...byKey.values()];
  if (rows.length === 0 || keepsMissing) return;
  if (deletesMissing) await deleteMany(database, target, rows);
  else if (back) {
    const detached = rows.map((entity) => ({ entity, changes: { [back.name]: null } }));
    await updateMany(database, target, detached);
  }
}
