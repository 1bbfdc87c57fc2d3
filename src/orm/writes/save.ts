import { primaryOnly } from '../connection/scope.js';
import type { Database } from '../database.js';
import { changedColumns, storedRows, trackOnly, valueIn, type Snapshot } from '../description/changes.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import { supplyOf } from '../description/supplied.js';
import { DoesNotExist } from '../errors.js';
import { concreteMetadata } from '../listeners.js';
import { allRowsOf, isSliced, type QueryState } from '../query-state.js';
import { readRows } from '../reads/read-rows.js';
import { KEY_ONLY, type Wanted } from '../reads/row-planner.js';
import { entitiesOf } from '../selection.js';
import { withinTuples } from '../sql/comparisons.js';
import { Query } from '../sql/query.js';
import type { Row } from '../values/typeorm-metadata.js';
import { insertRows, newRow } from './insert.js';
import { changeAtomically } from './locks.js';
import { checkWritable, columnsOf, isReplaced, namedFields, valuesOf, type EntityField } from './named-fields.js';
import { storedKey } from './row-change.js';
import { updateOne } from './update.js';

async function readRow(db: Database, model: Model, state: QueryState, key: unknown[], wanted: Wanted) {
  const query = Query.of(db, model, state);
  const condition = withinTuples(query.binder, model.primaryKey, [key]);
  return (await readRows(query, { wanted, condition, unordered: true })).objects[0];
}

/** The entity's row as it was read. One that the app or TypeORM made is compared with the row as it is now. */
async function storedRowOf(db: Database, model: Model, entity: object): Promise<Snapshot | undefined> {
  const key = model.keyOf(entity);
  if (key.some((part) => part == null)) return undefined;
  const known = storedRows.get(entity)?.();
  if (known?.model.models === model.models) return known;
  const state: QueryState = { ...allRowsOf(model), deleted: 'include' };
  const read = () => readRow(db, model, state, key, { ...KEY_ONLY, selection: entitiesOf(model) });
  const row = await (db.dataSource.driver.isReplicated ? primaryOnly.run(true, read) : read());
  return row && storedRows.get(row)?.();
}

function changedFields(stored: Snapshot, entity: object): EntityField[] {
  const columns = changedColumns(stored, entity).flatMap((column): EntityField[] => {
    const { implicit, relation, updatable, role } = column;
    if (!updatable || /^(version|updateDate|discriminator)$/.test(role ?? '')) return [];
    if (!implicit || !relation) return [column];
    // The snapshot lacks a relation that was loaded by a query of its own.
    return valueIn(stored, column) === undefined && supplyOf(entity, relation) ? [] : [relation];
  });
  const lists = stored.model.relations.filter((relation) => !relation.hasForeignKey && isReplaced(relation, entity));
  return [...new Set([...columns, ...lists])];
}

/** A write puts the row's values on the entity. This gives a function that puts back the changes that were not written. */
function keepUnsaved(entity: object, changed: readonly EntityField[], written: readonly EntityField[]): () => void {
  const columns = new Set<Column>(written.flatMap(columnsOf));
  const unsaved = changed
    .filter((field) => columnsOf(field).some((column) => !columns.has(column)))
    .flatMap((field) => (!field.isRelation && field.relation ? [field, field.relation] : [field]))
    .filter((field) => !field.isRelation || isReplaced(field, entity));
  const values = unsaved.map((field) => field.get(entity));
  return () => unsaved.forEach((field, index) => field.set(entity, values[index]));
}

/** Whether the state leaves out rows for other reasons than soft deletion. */
function isNarrowed({ conditions, builder, empty }: QueryState): boolean {
  return conditions.length > 0 || builder !== undefined || empty;
}

/** What `save()` does. */
export async function saveEntity(
  db: Database,
  model: Model,
  state: QueryState,
  entity: object,
  names: readonly string[] | undefined,
): Promise<void> {
  if (isSliced(state)) throw new TypeError('Cannot save() after slice().');
  if (typeof entity !== 'object' || !entity || (model.entityClass && !(entity instanceof model.entityClass)))
    throw new TypeError(`save() takes an instance of ${model.name}. For values, use create() or update().`);
  const own = model.modelOf(concreteMetadata(model, entity));
  const stored = await storedRowOf(db, model, entity);
  const named = names && namedFields(stored?.model ?? own, names, 'save()');
  if (named) checkWritable(named, 'save()');
  if (named?.length === 0) return;
  if (!stored) {
    if (named) throw new DoesNotExist(model.name);
    const values = valuesOf(entity, own.relations);
    return void (await insertRows(db, own, [newRow(own, values, entity as Row)]));
  }

  const changed = changedFields(stored, entity);
  const fields = named ?? changed;
  if (fields.length === 0) return;
  const restore = keepUnsaved(entity, changed, fields);
  const values = valuesOf(entity, fields);
  const given = Object.keys(values).map((name) => stored.model.field(name) as EntityField);
  trackOnly(stored, entity, given.flatMap(columnsOf));
  const write = () => updateOne(db, stored.model, entity, values);
  const writeIfAmong = async () => {
    const among: QueryState = { ...state, lock: 'write' };
    if (!(await readRow(db, model, among, storedKey(stored), KEY_ONLY))) throw new DoesNotExist(model.name);
    return write();
  };
  await (isNarrowed(state) ? changeAtomically(db, writeIfAmong) : write());
  restore();
}
