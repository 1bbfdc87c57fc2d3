import type { Model } from '../../orm/model.js';
import { deleteMany, insertMany, insertOne, updateMany, updateOne } from '../../orm/writes/index.js';
import { misuse } from '../base-serializer.js';
import { overrides } from '../fields/stock.js';
import type { Serializer } from '../serializer.js';
import { isPlainObject } from '../values.js';
import { withoutKey } from './matching.js';
import type { NestedRelation } from './nested-relations.js';
import { childrenOf, loadChildren } from './nested-validation.js';
import { scopeOf, type ModelScope } from './scope.js';
import { withUploads } from './uploads.js';
import { writePlanOf, type WritePlan } from './write-plan.js';

export type Attrs = Record<string, unknown>;

/** Validated data, and the row that it updates. Without one, it makes a new row. */
export interface Change {
  readonly instance: object | undefined;
  readonly attrs: Attrs;
}

/** One parent's share of a nested relation. */
interface Branch {
  readonly index: number;
  /** An item is a change, or an entity that the developer put in the data. */
  readonly items: readonly (Change | { readonly entity: object })[];
  readonly leftOut: readonly object[];
}

/** What `create()` and `update()` do. */
export function saveOne(serializer: Serializer, change: Change): Promise<object> {
  const plan = writePlanOf(serializer);
  if (plan.nested.length + plan.uploads.length + plan.unsaved.length > 0) {
    return saveBatch(serializer, [change]).then(([saved]) => saved as object);
  }
  const { database, model } = scopeOf(serializer) as ModelScope;
  const { instance, attrs } = change;
  return instance
    ? updateOne(database, model, instance, attrs).then(() => instance)
    : insertOne(database, model, attrs);
}

/** Saves many items in batches, but through the serializer's own `create()` or `update()` where it has one. */
export async function saveAll(serializer: Serializer, changes: readonly Change[]): Promise<object[]> {
  const saved = new Map<Change, object>();
  // Updates come first, since they may give up a unique value that a new row takes.
  for (const method of ['update', 'create'] as const) {
    const group = changes.filter(({ instance }) => (instance ? 'update' : 'create') === method);
    if (overrides(serializer, method)) {
      for (const change of group) {
        const { instance, attrs } = change;
        const entity = await (instance ? serializer.update(instance, attrs) : serializer.create(attrs));
        saved.set(change, entity ?? misuse(serializer, `${method}() must return the instance.`));
      }
    } else if (group.length > 0) {
      for (const [index, entity] of (await saveBatch(serializer, group)).entries())
        saved.set(group[index] as Change, entity);
    }
  }
  return changes.map((change) => saved.get(change) as object);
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

/** The changes are all updates, or all new rows. */
async function saveBatch(serializer: Serializer, changes: readonly Change[]): Promise<object[]> {
  const scope = scopeOf(serializer) as ModelScope;
  const plan = writePlanOf(serializer);
  for (const { attrs } of changes) refuseUnsaved(serializer, scope.model, plan, attrs);
  const write = (items: Attrs[]) => {
    const named = changes.map(({ instance }, index) => ({ instance, attrs: items[index] as Attrs }));
    const nested = plan.nested.filter(({ field }) => items.some((attrs) => attrs[field.source] !== undefined));
    return nested.length > 0
      ? scope.database.atomic(() => saveTree(serializer, nested, named))
      : writeRows(scope, named);
  };
  const items = changes.map(({ attrs }) => ({ ...attrs }));
  return plan.uploads.length > 0 ? withUploads(scope.database, plan.uploads, items, write) : write(items);
}

async function writeRows({ database, model }: ModelScope, changes: readonly Change[]): Promise<object[]> {
  if (!changes[0]?.instance)
    return insertMany(
      database,
      model,
      changes.map(({ attrs }) => attrs),
    );
  const updates = changes.map(({ instance, attrs }) => ({ entity: instance as object, changes: attrs }));
  await updateMany(database, model, updates);
  return updates.map(({ entity }) => entity);
}

/** One level at a time: the rows that the parents point at, the parents, then the rows that point at them. */
async function saveTree(
  serializer: Serializer,
  relations: readonly NestedRelation[],
  changes: readonly Change[],
): Promise<object[]> {
  const scope = scopeOf(serializer) as ModelScope;
  const levels = [];
  for (const nested of relations) levels.push({ nested, branches: await takeBranches(serializer, nested, changes) });
  for (const { nested, branches } of levels.filter((level) => !level.nested.back)) {
    const saved = await saveItems(nested, branches, () => ({}));
    for (const [at, { index }] of branches.entries()) {
      const entities = saved[at] as object[];
      (changes[index] as Change).attrs[nested.field.source] = nested.relation.toMany ? entities : (entities[0] ?? null);
    }
  }
  const parents = await writeRows(scope, changes);
  for (const { nested, branches } of levels) {
    const { relation, back } = nested;
    await dropLeftOut(
      scope,
      nested,
      branches.flatMap(({ leftOut }) => leftOut),
    );
    if (!back) continue;
    await saveItems(nested, branches, ({ index }) => ({ [back.name]: parents[index] }));
    for (const { index } of branches) relation.set(parents[index] as object, undefined);
  }
  return parents;
}

/** Moves a nested relation's data out of the parents' own. */
async function takeBranches(
  owner: Serializer,
  { field, child, relation }: NestedRelation,
  changes: readonly Change[],
): Promise<Branch[]> {
  const sent = [...changes.entries()].filter(([, { attrs }]) => attrs[field.source] !== undefined);
  await loadChildren(
    owner,
    relation,
    sent.flatMap(([, { instance }]) => (instance ? [instance] : [])),
  );
  return sent.map(([index, { instance, attrs }]) => {
    const given = [attrs[field.source]].flat().filter((item) => item != null) as object[];
    delete attrs[field.source];
    const present = childrenOf(relation, instance);
    const matched = matchChanges(child, present, given as Attrs[]);
    const kept = new Set(matched.map((change) => change.instance));
    const items = given.map((item, at) => (isPlainObject(item) ? (matched[at] as Change) : { entity: item }));
    return { index, items, leftOut: present.filter((row) => !kept.has(row)) };
  });
}

/** Saves the items of all parents together. `link` gives what ties a new child to its parent. */
async function saveItems(
  nested: NestedRelation,
  branches: readonly Branch[],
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
  const saved = (await saveAll(nested.child, changes)).values();
  return branches.map(({ items }) =>
    items.map((item) => ('entity' in item ? item.entity : (saved.next().value as object))),
  );
}

async function dropLeftOut(
  { database }: ModelScope,
  { relation, back, deletesMissing }: NestedRelation,
  rows: object[],
): Promise<void> {
  if (rows.length === 0) return;
  if (deletesMissing) await deleteMany(database, relation.target, rows);
  else if (back)
    await updateMany(
      database,
      relation.target,
      rows.map((entity) => ({ entity, changes: { [back.name]: null } })),
    );
}

/** Nested data is not a row. It reaches this point only if neither `writable` nor the developer's own method took it. */
function refuseUnsaved(serializer: Serializer, model: Model, { unsaved }: WritePlan, attrs: Attrs): void {
  for (const field of unsaved) {
    const [name = ''] = field.sourceAttrs;
    const { target } = model.relation(name) as NonNullable<ReturnType<Model['relation']>>;
    const isData = (value: unknown) =>
      isPlainObject(value) && (target.entityClass || target.identify(value) === undefined);
    if (![attrs[name]].flat().some(isData)) continue;
    const fix =
      field.sourceAttrs.length > 1 ? 'Set readOnly: true' : 'Give its @Nested writable: true or readOnly: true';
    misuse(
      serializer,
      `'${field.fieldName}' writes into the relation '${name}'. ${fix}, or save it in create() and update().`,
    );
  }
}
