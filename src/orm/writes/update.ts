import { isDeepStrictEqual } from 'node:util';
import type { Database } from '../database.js';
import {
  changedColumns,
  checkpoint,
  restartTracking,
  trackChanges,
  valueIn,
  type Snapshot,
} from '../description/changes.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import { hasWriteListeners } from '../listeners.js';
import { writableAmong } from '../reads/scope-verdicts.js';
import { keepInterval } from '../values/intervals.js';
import { assign, type Assigned } from './assign.js';
import { announce, announceRefresh } from './events.js';
import { writeAssignedLinks } from './links.js';
import { changeAtomically, lockRows } from './locks.js';
import { refresh } from './refresh.js';
import { formerEntity, rowChange } from './row-change.js';
import { isManagedTree } from './trees.js';
import { writeChanges, type RowChange } from './update-statement.js';

export interface EntityChange {
  readonly entity: object;
  readonly changes: object;
}

interface Update extends Assigned {
  readonly entity: object;
  readonly before: Snapshot;
}

/**
 * Whether writing an unchanged value back would change the row. A transformer's text or number for a datetime has no
 * microseconds, and the two corners of a cube are one list.
 */
function wouldBeCut(column: Column, { entity, before }: Update): boolean {
  if (column.typeName === 'cube') return isDeepStrictEqual(column.get(entity), valueIn(before, column));
  if (column.kind !== 'datetime' || !column.hasTransformer) return false;
  const value = column.get(entity);
  return typeof value !== 'object' && value === valueIn(before, column);
}

function pendingChange(update: Update): RowChange {
  const { entity, before, columns } = update;
  const given = [...columns].filter((column) => !column.primary && !wouldBeCut(column, update));
  const changed = changedColumns(before, entity);
  return rowChange(before, entity, [...given, ...changed]);
}

function startUpdate(model: Model, { entity, changes }: EntityChange): Update {
  const before = trackChanges(model, entity);
  const assigned = assign(model, entity, changes);
  for (const column of assigned.columns) {
    if (column.kind === 'duration') column.set(entity, keepInterval(valueIn(before, column), column.get(entity)));
  }
  return { entity, before, ...assigned };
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

async function writeUpdates(db: Database, model: Model, updates: readonly Update[], listened: boolean): Promise<void> {
  const entities = updates.map(({ entity }) => entity);
  if (listened) await announce(db, 'BeforeUpdate', model, entities, (index) => eventDetails(updates[index] as Update));
  const details = listened ? updates.map(eventDetails) : [];
  const { deleteDate } = model;
  const onlyLive = updates.every(({ before }) => !deleteDate || !valueIn(before, deleteDate));
  const changes = updates.map(pendingChange);
  // Links are read and changed under their parent's lock, which an UPDATE takes if there is a column to write.
  const unlocked = entities.filter((_, index) => updates[index]?.links.size && changes[index]?.values.size === 0);
  if (unlocked.length > 0) await lockRows(db, model, unlocked);
  const written = await writeChanges(db, model, changes, onlyLive ? 'hide' : 'include');
  entities.forEach((entity, index) => refresh(model, entity, written[index] as unknown[]));
  await writeAssignedLinks(db, updates, false);
  if (listened) await announce(db, 'AfterUpdate', model, entities, (index) => details[index] as unknown[]);
}

/**
 * Sets apart the read-only rows whose columns do not change, as when a client sends a list back as it got it. They are
 * not written, so only a change to their links can be refused.
 */
async function withoutIdle(db: Database, model: Model, updates: readonly Update[]): Promise<readonly Update[]> {
  const unchanged = updates.filter(({ before, entity }) => changedColumns(before, entity).length === 0);
  const entities = unchanged.map(({ entity }) => entity);
  const writable = new Set(await writableAmong(db, model, entities));
  const idle = new Set(unchanged.filter(({ entity }) => !writable.has(entity)));
  const linked = [...idle].filter(({ links }) => links.size > 0);
  const parents = linked.map(({ entity }) => entity);
  if (parents.length > 0) await lockRows(db, model, parents);
  await writeAssignedLinks(db, linked, false);
  return updates.filter((update) => !idle.has(update));
}

/**
 * Writes what is given, what listeners change and what `trackChanges()` saw, and no other column, so that a parallel edit
 * of another one stays. All or nothing. Afterwards the entities show their rows as they are, and if the write fails
 * or is rolled back, what they held before.
 */
export async function updateMany(db: Database, model: Model, changes: readonly EntityChange[]): Promise<void> {
  const entities = changes.map(({ entity }) => entity);
  const marks = entities.map((entity) => checkpoint(model, entity));
  const undo = () => marks.forEach((restore) => restore());
  try {
    const updates = changes.map((change) => startUpdate(model, change));
    const listened = hasWriteListeners(model, 'Update');
    const write = () => writeUpdates(db, model, updates, listened);
    const oneStatement = updates.length === 1 && !listened && !isManagedTree(model);
    const writeInScope = async () => writeUpdates(db, model, await withoutIdle(db, model, updates), listened);
    if (updates.length > 0 && db.rules?.limits(model, 'writable')) await changeAtomically(db, writeInScope);
    else if (updates.some(({ links }) => links.size > 0)) await changeAtomically(db, write);
    else if (oneStatement && db.sendsWritesAlone) await write();
    else if (updates.length > 0) await db.atomic(write);
  } catch (error) {
    undo();
    throw error;
  }
  db.onRollback(undo);
  await announceRefresh(db, model, entities);
  for (const entity of entities) restartTracking(model, entity);
}

export async function updateOne<E extends object>(db: Database, model: Model, entity: E, changes: object): Promise<E> {
  await updateMany(db, model, [{ entity, changes }]);
  return entity;
}

/** Drops the loaded relations whose keys are in other tables, so that they are read again when next needed. */
export function forgetRelations(model: Model, entity: object): void {
  for (const relation of model.relations) {
    if (!relation.hasForeignKey && relation.get(entity) !== undefined) relation.set(entity, undefined);
  }
}
