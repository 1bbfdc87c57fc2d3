import type { Database } from '../database.js';
import type { Model } from '../description/model.js';
import { DoesNotExist } from '../errors.js';
import { hasWriteListeners } from '../listeners.js';
import { readByKeys } from '../reads/read-rows.js';
import { assign, type Assigned } from './assign.js';
import { changedColumns, restartTracking, trackChanges, valueIn, type Snapshot } from './changes.js';
import { announce, announceRefresh, isManagedTree } from './events.js';
import { writeAssignedLinks } from './links.js';
import { refresh } from './refresh.js';
import { formerEntity, rowChange } from './row-change.js';
import { writeChanges, type RowChange } from './update-statement.js';

export interface EntityChange {
  readonly entity: object;
  readonly changes: object;
}

interface Update extends Assigned {
  readonly entity: object;
  readonly before: Snapshot;
}

function pendingChange({ entity, before, columns }: Update): RowChange {
  const changed = changedColumns(before, entity);
  return rowChange(before, entity, [...[...columns].filter((column) => !column.primary), ...changed]);
}

function eventDetails({ entity, before, links }: Update): unknown[] {
  const changed = changedColumns(before, entity);
  const relations = new Set([...changed.flatMap(({ relation }) => relation ?? []), ...links.keys()]);
  return [
    formerEntity(before),
    changed.filter(({ implicit }) => !implicit).map(({ meta }) => meta),
    [...relations].map(({ meta }) => meta),
  ];
}

async function moveTreeNodes(db: Database, model: Model, updates: readonly Update[]): Promise<void> {
  const parent = model.relations.find(({ meta }) => meta.isTreeParent);
  for (const { entity, before } of updates) {
    if (!parent || !changedColumns(before, entity).some(({ relation }) => relation === parent)) continue;
    // Locked first, since `save()` would bring back a row that is gone.
    await lockRows(db, model, [entity]);
    const node = model.createStub();
    for (const field of [...model.primaryKey, parent]) field.set(node, field.get(entity));
    await db.manager.save(model.meta.target, node, { listeners: false });
  }
}

async function writeUpdates(db: Database, model: Model, updates: readonly Update[], listened: boolean): Promise<void> {
  const entities = updates.map(({ entity }) => entity);
  if (listened) await announce(db, 'BeforeUpdate', model, entities, (index) => eventDetails(updates[index] as Update));
  const details = listened ? updates.map(eventDetails) : [];
  if (isManagedTree(model)) await moveTreeNodes(db, model, updates);
  const { deleteDate } = model;
  const onlyLive = updates.every(({ before }) => !deleteDate || !valueIn(before, deleteDate));
  const written = await writeChanges(db, model, updates.map(pendingChange), onlyLive);
  entities.forEach((entity, index) => refresh(model, entity, written[index] as unknown[]));
  await writeAssignedLinks(db, updates, false);
  if (listened) await announce(db, 'AfterUpdate', model, entities, (index) => details[index] as unknown[]);
}

/**
 * Writes what is given, what listeners change and what `trackChanges()` saw, and no other column, so that a parallel edit
 * of another one stays. All or nothing. Afterwards the entities show their rows as they are.
 */
export async function updateMany(db: Database, model: Model, changes: readonly EntityChange[]): Promise<void> {
  const updates = changes.map(({ entity, changes: values }): Update => {
    const before = trackChanges(model, entity);
    return { entity, before, ...assign(model, entity, values) };
  });
  const listened = hasWriteListeners(model, 'Update');
  const write = () => writeUpdates(db, model, updates, listened);
  if (updates.length === 1 && !listened && updates[0]?.links.size === 0 && !isManagedTree(model)) await write();
  else if (updates.length > 0) await db.atomic(write);
  const entities = updates.map(({ entity }) => entity);
  await announceRefresh(db, model, entities);
  for (const entity of entities) restartTracking(model, entity);
}

export async function updateOne<E extends object>(db: Database, model: Model, entity: E, changes: object): Promise<E> {
  await updateMany(db, model, [{ entity, changes }]);
  return entity;
}

/** Locks the entities' rows until the open transaction ends, in one order so that two callers cannot deadlock. */
export async function lockRows(db: Database, model: Model, entities: readonly object[]): Promise<void> {
  const keys = entities.map((entity) => model.primaryKey.map((column) => column.get(entity)));
  const found = await readByKeys(
    db,
    model,
    keys,
    { selection: undefined, entity: true, related: [], trail: [] },
    'wait',
  );
  if (entities.some((entity) => !found.has(model.identify(entity) as string))) throw new DoesNotExist(model.name);
}

/** Drops the loaded relations whose keys are in other tables, so that they are read again when next needed. */
export function forgetRelations(model: Model, entity: object): void {
  for (const relation of model.relations) {
    if (!relation.hasForeignKey && relation.get(entity) !== undefined) relation.set(entity, undefined);
  }
}
