import { fastPaths } from '../../core/fast-paths.js';
import { isOverridden } from '../../core/overrides.js';
import type { Model } from '../../orm/model.js';
import { changeAtomically, insertMany, trackChanges, updateMany } from '../../orm/writes/index.js';
import { misuse } from '../base/base-serializer.js';
import type { Attrs, Change } from '../base/changes.js';
import { withNewRows } from '../base/new-rows.js';
import { scopeOf, type ModelScope } from '../base/scope.js';
import type { Serializer } from '../classes/serializer.js';
import { isPlainObject } from '../support/values.js';
import { loadForInput } from '../base/declared-relations.js';
import { preferForcedIds } from '../validate/id-columns.js';
import { saveTree } from './nested-saving.js';
import { withUploads } from './uploads.js';
import { writePlanOf, type WritePlan } from './write-plan.js';

/** What `create()` and `update()` do. */
export async function saveOne(serializer: Serializer, change: Change): Promise<object> {
  return (await saveBatch(serializer, [change]))[0] as object;
}

/** Whether saving runs none of the app's own methods and stores no file, so that a rollback undoes all of it. */
export function writesOnlyRows(
  serializer: Serializer,
  method: 'create' | 'update',
  seen = new Set<unknown>(),
): boolean {
  const { nested, uploads } = writePlanOf(serializer);
  if (isOverridden(serializer, method) || uploads.length > 0) return false;
  if (seen.has(serializer.constructor)) return true;
  seen.add(serializer.constructor);
  return nested.every(({ child }) => !isOverridden(child, 'create') && writesOnlyRows(child, 'update', seen));
}

/** Saves many items in batches, but through the serializer's own `create()` or `update()` where it has one. */
export function saveAll(serializer: Serializer, changes: readonly Change[]): Promise<object[]> {
  const items = changes.map(({ attrs }) => attrs);
  return withNewRows(items, () => saveInGroups(serializer, changes));
}

async function saveInGroups(serializer: Serializer, changes: readonly Change[]): Promise<object[]> {
  const saved = new Map<Change, object>();
  // Updates come first, since they may give up a unique value that a new row takes.
  for (const method of ['update', 'create'] as const) {
    const group = changes.filter(({ instance }) => (instance ? 'update' : 'create') === method);
    if (!fastPaths.batchedSaves || isOverridden(serializer, method)) {
      // A nested child is read again under its parent's lock, without what validation had loaded.
      await loadForInput(
        serializer,
        group.flatMap(({ instance }) => instance ?? []),
      );
      for (const change of group) {
        const { instance, attrs } = change;
        if (instance) trackChanges((scopeOf(serializer) as ModelScope).model, instance);
        const entity = await (instance
          ? serializer.update(instance, attrs)
          : serializer.create(serializer.addForced(attrs) as Attrs));
        saved.set(change, entity ?? misuse(serializer, `${method}() must return the instance.`));
      }
    } else if (group.length > 0) {
      for (const [index, entity] of (await saveBatch(serializer, group)).entries())
        saved.set(group[index] as Change, entity);
    }
  }
  return changes.map((change) => saved.get(change) as object);
}

/** The one step that writes: a single save is a list of one. The changes are all updates, or all new rows. */
async function saveBatch(serializer: Serializer, changes: readonly Change[]): Promise<object[]> {
  const scope = scopeOf(serializer) as ModelScope;
  const plan = writePlanOf(serializer);
  for (const { attrs } of changes) refuseUnsaved(serializer, scope.model, plan, attrs);
  const write = (items: Attrs[]) => {
    const named = changes.map(({ instance }, index) => ({ instance, attrs: items[index] as Attrs }));
    const nested = plan.nested.filter(({ field }) => items.some((attrs) => attrs[field.source] !== undefined));
    return nested.length > 0
      ? changeAtomically(scope.database, () => saveTree(scope, nested, named, { writeRows, saveAll }))
      : writeRows(scope, named);
  };
  const items = changes.map(({ attrs }) => ({ ...preferForcedIds(scope.model, plan.idColumns, attrs) }));
  return plan.uploads.length > 0 ? withUploads(scope.database, plan.uploads, items, write) : write(items);
}

async function writeRows({ database, model }: ModelScope, changes: readonly Change[]): Promise<object[]> {
  const items = changes.map(({ attrs }) => attrs);
  if (!changes[0]?.instance) return insertMany(database, model, items);
  const updates = changes.map(({ instance, attrs }) => ({ entity: instance as object, changes: attrs }));
  await updateMany(database, model, updates);
  return updates.map(({ entity }) => entity);
}

/** Refuses nested data that neither `writable` nor the app's own `create()` or `update()` has dealt with. */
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
