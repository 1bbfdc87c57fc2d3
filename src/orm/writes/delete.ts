import { chunks } from '../../core/chunks.js';
import { translate } from '../../core/translate.js';
import { Conflict } from '../../http/exceptions.js';
import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import { restartTracking, trackChanges, valueIn, type Snapshot } from '../description/changes.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { forgetSupplies } from '../description/supplied.js';
import { DoesNotExist } from '../errors.js';
import { hasWriteListeners } from '../listeners.js';
import { allRowsOf } from '../query-state.js';
import { readRows } from '../reads/read-rows.js';
import { ormSettings } from '../settings.js';
import { Binder } from '../sql/binder.js';
import { withinTuples } from '../sql/comparisons.js';
import { Query } from '../sql/query.js';
import { announce, announceRefresh } from './events.js';
import { byKey, identityOfKey, isAsBefore, refresh, selectReturned, writtenTable } from './refresh.js';
import { formerEntity, rowChange, storedKey } from './row-change.js';
import { checkCascades, scopedCascadesOf } from './scoped-cascades.js';
import { deleteScoped } from './scoped-writes.js';
import { checkedWrite, isScoped } from './touched-rows.js';
import { isManagedTree } from './trees.js';
import { dateValue } from './stored-value.js';
import { writeChanges } from './update-statement.js';

/** A foreign key that points at a model, and what has to happen to its rows before the model's can go. */
interface Dependent {
  readonly columns: readonly Column[];
  readonly action: 'unlink' | 'CASCADE' | 'SET NULL';
}

const dependentsByModel = new WeakMap<Model, Dependent[]>();

function dependentsThrough(relation: Relation, model: Model): Dependent[] {
  const { pairs, junction } = relation.link;
  const { onDelete } = relation.meta;
  const isOurs = (other: Model) => other.meta.tablePath === model.meta.tablePath;
  if (!junction) {
    const acts = isOurs(relation.target) && (onDelete === 'CASCADE' || onDelete === 'SET NULL');
    return acts ? [{ columns: relation.foreignKey, action: onDelete }] : [];
  }
  // Neither TypeORM's junction tables nor Django's always cascade from both sides.
  const sides = [
    { of: relation.model, columns: pairs.map(({ far }) => far), onDelete },
    {
      of: relation.target,
      columns: junction.onward.map(({ near }) => near),
      onDelete: relation.inverse?.meta.onDelete,
    },
  ];
  return sides
    .filter((side) => isOurs(side.of) && side.onDelete !== 'RESTRICT')
    .map(({ columns }) => ({ columns, action: 'unlink' }));
}

function dependentsOf(db: Database, model: Model): Dependent[] {
  let all = dependentsByModel.get(model);
  if (!all) {
    const tables = db.dataSource.entityMetadatas.filter((meta) => !meta.isJunction && !meta.parentEntityMetadata);
    const owning = tables.flatMap((meta) => db.models.of(meta).relations.filter((relation) => relation.owning));
    dependentsByModel.set(model, (all = owning.flatMap((relation) => dependentsThrough(relation, model))));
  }
  return ormSettings.of(db.runtime).emulateOnDelete ? all : all.filter(({ action }) => action === 'unlink');
}

/** Whether one DELETE does all that deleting the model's rows takes. */
export function deletesPlainly(db: Database, model: Model): boolean {
  if (hasWriteListeners(model, 'Remove') || isManagedTree(model)) return false;
  return dependentsOf(db, model).length === 0 && scopedCascadesOf(db, model).length === 0;
}

function tupleChunks(columns: readonly Column[], tuples: readonly (readonly unknown[])[]) {
  return chunks(tuples, columns.length === 1 ? 100_000 : 500);
}

/** Deletes the rows whose columns hold one of the tuples, and gives their number. */
export async function deleteWhere(
  db: Database,
  model: Model,
  columns: readonly Column[],
  tuples: readonly (readonly unknown[])[],
): Promise<number> {
  let count = 0;
  for (const chunk of tupleChunks(columns, tuples)) {
    const binder = new Binder(db);
    const condition = withinTuples(binder, columns, chunk);
    const statement = db.statements.get(`delete ${model.id} ${condition.shape}`, () => {
      const table = writtenTable(model);
      return { sql: `DELETE FROM ${table.alias} WHERE ${condition.sql(table)}` };
    });
    count += (await execute(db, statement, binder.values, model)).affected;
  }
  return count;
}

async function release(
  db: Database,
  { columns, action }: Dependent,
  entities: readonly object[],
  seen: Set<string>,
): Promise<void> {
  const { model } = columns[0] as Column;
  const tuples = entities.map((entity) => columns.map(({ references }) => references?.get(entity)));
  if (action === 'unlink') return void (await deleteWhere(db, model, columns, tuples));
  for (const chunk of tupleChunks(columns, tuples)) {
    const query = Query.of(db, model, {
      ...allRowsOf(model),
      deleted: 'include',
    });
    const { objects } = await readRows(query, { condition: withinTuples(query.binder, columns, chunk) });
    const values = new Map(columns.map((column) => [column, null]));
    const unlinked = () => objects.map((row) => ({ key: model.keyOf(row), values }));
    if (action === 'CASCADE') await removeRows(db, model, objects, seen);
    else await writeChanges(db, model, unlinked(), 'include');
  }
}

/**
 * Says why a DELETE counted too few rows. They may have gone already, or a trigger may have marked them in place of
 * removing them. If a trigger or a policy has left one just as it was, nothing was deleted.
 */
async function explainKeptRows(
  db: Database,
  model: Model,
  snapshots: readonly Snapshot[],
  mustExist: boolean,
): Promise<void> {
  for (const chunk of chunks(snapshots, 500)) {
    const kept = byKey(model, await selectReturned(db, model, chunk.map(storedKey)));
    if (mustExist && kept.size === 0) throw new DoesNotExist(model.name);
    for (const before of chunk) {
      const cells = kept.get(identityOfKey(model, storedKey(before)));
      if (cells && isAsBefore(before, cells))
        throw new Conflict(translate(db.runtime, 'The database did not delete this object.'), 'not_deleted');
    }
  }
}

/** Removes rows and their dependents. `seen` has the rows already visited, so that a circular cascade ends. */
async function removeRows(
  db: Database,
  model: Model,
  given: readonly object[],
  seen: Set<string>,
  mustExist = false,
): Promise<number> {
  const idOf = (entity: object) => `${model.meta.tablePath} ${model.identify(entity)}`;
  const entities = given.filter((entity) => !seen.has(idOf(entity)) && seen.add(idOf(entity)));
  if (entities.length === 0) return 0;
  const snapshots = entities.map((entity) => trackChanges(model, entity));
  const listened = hasWriteListeners(model, 'Remove');
  const details = (index: number) => [
    formerEntity(snapshots[index] as never),
    model.meta.getEntityIdMixedMap(entities[index]),
  ];
  if (listened) await announce(db, 'BeforeRemove', model, entities, details);
  // The row scopes have had their say in checkCascades().
  for (const dependent of dependentsOf(db, model)) await release(db.unscoped(), dependent, entities, seen);
  const count = isManagedTree(model)
    ? (await db.manager.remove(model.meta.target, snapshots.map(formerEntity), { listeners: false })).length
    : await deleteWhere(db, model, model.primaryKey, snapshots.map(storedKey));
  if (count < entities.length) await explainKeptRows(db, model, snapshots, mustExist && count === 0);
  entities.forEach(forgetSupplies);
  if (listened) await announce(db, 'AfterRemove', model, entities, details);
  return count;
}

async function markRows(
  db: Database,
  model: Model,
  entities: readonly object[],
  event: 'SoftRemove' | 'Recover',
): Promise<number> {
  const { deleteDate } = model;
  if (!deleteDate) throw new TypeError(`${model.name} has no @DeleteDateColumn(), so its rows cannot be restored.`);
  const snapshots = entities.map((entity) => trackChanges(model, entity));
  const listened = hasWriteListeners(model, event);
  const details = (index: number) => [
    formerEntity(snapshots[index] as never),
    model.meta.getEntityIdMixedMap(entities[index]),
  ];
  const write = async () => {
    if (listened) await announce(db, `Before${event}`, model, entities, details);
    const value = event === 'Recover' ? null : dateValue(deleteDate, new Date());
    const changes = snapshots.map((before, index) => rowChange(before, entities[index] as object, []));
    const marked = changes.map(({ key, values }) => ({ key, values: new Map([...values, [deleteDate, value]]) }));
    // Of two parallel requests, only the first finds the row as it was read.
    const deleted = snapshots.filter((before) => valueIn(before, deleteDate)).length;
    const reach = deleted === 0 ? 'hide' : deleted === snapshots.length ? 'only' : 'include';
    const changesState = (reach === 'only') === (event === 'Recover');
    const written = await writeChanges(db, model, marked, changesState ? reach : 'include');
    entities.forEach((entity, index) => refresh(model, entity, written[index] as unknown[]));
    if (listened) await announce(db, `After${event}`, model, entities, details);
  };
  await (entities.length > 1 || listened || !db.sendsWritesAlone ? db.atomic(write) : write());
  await announceRefresh(db, model, entities);
  for (const entity of entities) restartTracking(model, entity);
  return entities.length;
}

/**
 * Deletes rows, all or none, and gives their number. A model with a delete date only gets that set, unless `hard`. With
 * `mustExist`, it throws `DoesNotExist` if the rows are gone already.
 */
export async function deleteMany(
  db: Database,
  model: Model,
  entities: readonly object[],
  { hard = false, mustExist = false } = {},
): Promise<number> {
  if (entities.length === 0) return 0;
  const isSoft = model.deleteDate !== undefined && !hard;
  if (isScoped(db, model) || (!isSoft && scopedCascadesOf(db, model).length > 0)) {
    const rows = entities.map((entity) => ({ entity, key: storedKey(trackChanges(model, entity)) }));
    const removeChecked = async (seen: readonly (typeof rows)[number][]) => {
      if (seen.length < rows.length && (mustExist || isSoft)) throw new DoesNotExist(model.name);
      const [visible, keys] = [seen.map(({ entity }) => entity), seen.map(({ key }) => key)];
      if (!isSoft) await checkCascades(db, model, keys);
      return deleteMany(db.unscoped(), model, visible, { hard, mustExist });
    };
    return isScoped(db, model)
      ? deleteScoped(db, model, rows, removeChecked)
      : checkedWrite(db, () => removeChecked(rows));
  }
  if (isSoft) return markRows(db, model, entities, 'SoftRemove');
  const remove = () => removeRows(db, model, entities, new Set(), mustExist);
  const oneStatement = entities.length === 1 && deletesPlainly(db, model);
  return oneStatement && db.sendsWritesAlone ? remove() : db.atomic(remove);
}

/** Undoes a soft deletion. */
export function restoreMany(db: Database, model: Model, entities: readonly object[]): Promise<number> {
  return markRows(db, model, entities, 'Recover');
}
