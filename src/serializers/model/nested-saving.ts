import type { Relation } from '../../orm/model.js';
import { loadSelection } from '../../orm/reads/load-selection.js';
import type { Selection } from '../../orm/selection.js';
import { deleteMany, updateMany } from '../../orm/writes/index.js';
import type { Serializer } from '../serializer.js';
import { isPlainObject } from '../values.js';
import { matchChanges, type Attrs, type Change } from './changes.js';
import type { NestedRelation } from './nested-relations.js';
import { childrenOf, loadChildren } from './nested-validation.js';
import { scopeOf, type ModelScope } from './scope.js';

/** How one level is saved. Saving children comes back here for theirs. */
export interface Savers {
  writeRows(scope: ModelScope, changes: readonly Change[]): Promise<object[]>;
  saveAll(serializer: Serializer, changes: readonly Change[]): Promise<object[]>;
}

/** One parent's share of a nested relation. */
interface Branch {
  readonly parent: Change;
  /** An item is a change, or an entity that the developer put in the data. */
  readonly items: readonly (Change | { readonly entity: object })[];
  /** The children that the input could name. */
  readonly present: readonly object[];
  readonly leftOut: readonly object[];
}

/** One level at a time: the rows that the parents point at, the parents, then the rows that point at them. */
export async function saveTree(
  serializer: Serializer,
  relations: readonly NestedRelation[],
  changes: readonly Change[],
  savers: Savers,
): Promise<object[]> {
  const scope = scopeOf(serializer) as ModelScope;
  const levels = [];
  for (const nested of relations) levels.push({ nested, branches: await takeBranches(serializer, nested, changes) });
  for (const { nested, branches } of levels.filter((level) => !level.nested.back)) {
    const { field, relation } = nested;
    const saved = await saveItems(nested, branches, savers, () => ({}));
    const unseen = relation.toMany ? await unseenLinks(scope, relation, branches) : [];
    for (const [at, { parent }] of branches.entries()) {
      const entities = saved[at] as object[];
      parent.attrs[field.source] = relation.toMany ? [...entities, ...(unseen[at] ?? [])] : (entities[0] ?? null);
    }
  }
  const rows = await savers.writeRows(scope, changes);
  const rowOf = new Map(changes.map((change, index) => [change, rows[index] as object]));
  for (const { nested, branches } of levels) {
    const { relation, back } = nested;
    await dropLeftOut(scope, nested, branches);
    if (!back) continue;
    await saveItems(nested, branches, savers, ({ parent }) => ({ [back.name]: rowOf.get(parent) }));
    for (const { parent } of branches) relation.set(rowOf.get(parent) as object, undefined);
  }
  return rows;
}

/** Moves a nested relation's data out of the parents' own. */
async function takeBranches(
  owner: Serializer,
  { field, child, relation }: NestedRelation,
  changes: readonly Change[],
): Promise<Branch[]> {
  const sent = changes.filter(({ attrs }) => attrs[field.source] !== undefined);
  const existing = sent.flatMap(({ instance }) => instance ?? []);
  await loadChildren(owner, relation, existing);
  return sent.map((parent) => {
    const given = [parent.attrs[field.source]].flat().filter((item) => item != null) as object[];
    delete parent.attrs[field.source];
    const present = childrenOf(relation, parent.instance);
    const matched = matchChanges(child, present, given as Attrs[]);
    const kept = new Set(matched.map((change) => change.instance));
    const items = given.map((item, at) => (isPlainObject(item) ? (matched[at] as Change) : { entity: item }));
    return { parent, items, present, leftOut: present.filter((row) => !kept.has(row)) };
  });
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
  const adopted = [];
  for (const branch of branches) {
    for (const item of branch.items) {
      if ('entity' in item) adopted.push({ entity: item.entity, changes: link(branch) });
      else changes.push(item.instance ? item : { instance: undefined, attrs: { ...item.attrs, ...link(branch) } });
    }
  }
  if (nested.back && adopted.length > 0) await updateMany(database, model, adopted);
  const saved = (await savers.saveAll(nested.child, changes)).values();
  return branches.map(({ items }) =>
    items.map((item) => ('entity' in item ? item.entity : (saved.next().value as object))),
  );
}

const keySelections = new WeakMap<Relation, Selection>();

/** For each parent, the linked rows that the view's queryset hid. The input could not name them, so they stay. */
async function unseenLinks(
  { database, model }: ModelScope,
  relation: Relation,
  branches: readonly Branch[],
): Promise<object[][]> {
  let selection = keySelections.get(relation);
  if (!selection)
    keySelections.set(relation, (selection = { model, entity: false, columns: [], relations: [{ relation }] }));
  const stubs = branches.map(({ parent: { instance } }) => {
    const stub = instance && model.createStub();
    if (stub) for (const column of model.primaryKey) column.set(stub, column.get(instance));
    return stub;
  });
  await loadSelection(
    database,
    stubs.filter((stub) => stub !== undefined),
    selection,
  );
  return branches.map(({ present }, at) => {
    const seen = new Set(present.map((row) => relation.target.identify(row)));
    return childrenOf(relation, stubs[at]).filter((row) => !seen.has(relation.target.identify(row)));
  });
}

async function dropLeftOut(
  { database }: ModelScope,
  { relation: { target }, back, deletesMissing }: NestedRelation,
  branches: readonly Branch[],
): Promise<void> {
  // Several parents may have left out the same shared row.
  const rows = [
    ...new Map(branches.flatMap(({ leftOut }) => leftOut).map((row) => [target.identify(row), row])).values(),
  ];
  if (rows.length === 0) return;
  if (deletesMissing) await deleteMany(database, target, rows);
  else if (back)
    await updateMany(
      database,
      target,
      rows.map((entity) => ({ entity, changes: { [back.name]: null } })),
    );
}
