import { chunks } from '../../core/chunks.js';
import { fastPaths } from '../../core/fast-paths.js';
import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Link, Relation } from '../description/relation.js';
import { noteSupplied, supplyOf } from '../description/supplied.js';
import { DoesNotExist, IntegrityError } from '../errors.js';
import { loadSelection } from '../reads/load-selection.js';
import { loadInSight } from '../reads/read-rows.js';
import { KEY_ONLY } from '../reads/row-planner.js';
import { entitiesOf } from '../selection.js';
import { Binder } from '../sql/binder.js';
import { columnName, tableName } from '../sql/table.js';
import type { Row } from '../values/typeorm-metadata.js';
import { asRelated, takesKeptColumn } from './assign.js';
import { deleteMany, deleteWhere } from './delete.js';
import { announceLinks, type Pair } from './link-events.js';
import { changeAtomically, lockRelated, lockRows } from './locks.js';
import { checkLinkedRows } from './scoped-links.js';
import { writeScoped } from './scoped-writes.js';
import { storedValue } from './stored-value.js';
import { isTouched } from './touched-rows.js';
import { writeChanges } from './update-statement.js';

/** For one entity, the rows to link, to unlink, or to be its only ones. */
export interface LinkChange {
  readonly entity: object;
  readonly related: readonly object[];
}

export type LinkMode = 'set' | 'add' | 'remove' | 'clear';

function valuesOf(columns: readonly Column[], object: object): unknown[] {
  const values = columns.map((column) => column.get(object));
  if (!values.includes(undefined)) return values;
  throw new TypeError(`This ${columns[0]?.model.name} has no key, so it cannot be related to anything. Save it first.`);
}

/** For each change, the rows that are linked now. Only setting a relation is held to the entity's sight, as in Django. */
function currentLinks(
  db: Database,
  relation: Relation,
  changes: readonly LinkChange[],
  mode: LinkMode,
): Promise<object[][]> {
  const keyHolders = changes.map(({ entity }) => {
    const keyHolder = {};
    for (const { near } of relation.link.pairs) near.set(keyHolder, valuesOf([near], entity)[0]);
    return keyHolder;
  });
  const entities = mode === 'set' ? changes.map(({ entity }) => entity) : keyHolders;
  return lockRelated(db, relation, entities, KEY_ONLY, keyHolders);
}

function difference({ target }: Relation, { entity, related }: LinkChange, current: readonly object[], mode: LinkMode) {
  const byKey = (rows: readonly object[]) => new Map(rows.map((row) => [target.identify(row), row]));
  const [given, linked] = [byKey(related), byKey(current)];
  const pairs = (entries: [unknown, object][]) => entries.map(([, row]): Pair => [entity, row]);
  return {
    added: mode === 'remove' ? [] : pairs([...given].filter(([key]) => !linked.has(key))),
    removed: mode === 'add' ? [] : pairs([...linked].filter(([key]) => given.has(key) === (mode === 'remove'))),
  };
}

async function insertLinks(
  db: Database,
  junction: Model,
  columns: readonly Column[],
  rows: unknown[][],
): Promise<void> {
  const names = columns.map(columnName);
  // A parallel request may have made the same link.
  const ignore = db.dialect.clauses.skipDuplicates(names[0] as string);
  for (const chunk of chunks(rows, db.dialect.driver.maxParameters / columns.length)) {
    const binder = new Binder(db);
    const list = chunk.map(
      (row) => `(${columns.map((column, index) => binder.add(storedValue(column, row[index]))).join(', ')})`,
    );
    const sql = `INSERT INTO ${tableName(junction)} (${names.join(', ')}) VALUES ${list.join(', ')} ${ignore}`;
    await execute(db, db.statements.compile(sql), binder.values, junction);
  }
}

async function writeJunction(db: Database, relation: Relation, added: Pair[], removed: Pair[]): Promise<void> {
  const { pairs } = relation.link;
  const { model: junction, onward } = relation.link.junction as NonNullable<Link['junction']>;
  const [ours, theirs] = [pairs.map(({ near }) => near), onward.map(({ far }) => far)];
  const related = [...added, ...removed].map(([, row]) => row);
  await loadSelection(db, related, { model: relation.target, entity: false, columns: theirs, relations: [] });
  const columns = [...pairs.map(({ far }) => far), ...onward.map(({ near }) => near)];
  const toRow = ([entity, row]: Pair) => [...valuesOf(ours, entity), ...valuesOf(theirs, row)];
  const write = async () => {
    await deleteWhere(db, junction, columns, removed.map(toRow));
    await insertLinks(db, junction, columns, added.map(toRow));
  };
  if (!db.rules) return write();
  const targets = added.map(([, row]) => row);
  await checkLinkedRows(db, relation, targets);
  // A link is part of the row on the side that has the @JoinTable(), whichever side it is changed from.
  const owner = relation.owning ? relation.model : relation.target;
  const keys = [...added, ...removed].map((pair) => owner.keyOf(pair[relation.owning ? 0 : 1]));
  const unchecked = keys.filter((key) => !isTouched(db, owner, key)).map((key) => ({ key, values: new Map() }));
  await writeScoped(db, owner, unchecked, write);
}

async function detach(db: Database, relation: Relation, rows: object[], mode: LinkMode): Promise<void> {
  const { target, inverse } = relation;
  const action = inverse?.meta.orphanedRowAction;
  if (action === 'delete' || action === 'soft-delete') {
    await loadSelection(db, rows, entitiesOf(target));
    await deleteMany(db, target, rows, { hard: action === 'delete' });
  } else if (inverse?.nullable) {
    const values = new Map(inverse.ownKey.map((column) => [column, null]));
    const changes = rows.map((row) => ({ key: valuesOf(target.primaryKey, row), values }));
    await writeChanges(db, target, changes, 'hide');
  } else if (mode !== 'set' || !relation.toMany) {
    // As in Django, setting a to-many relation whose rows must have a parent only adds to it.
    throw new IntegrityError('notNull', { columns: inverse ? [inverse.name] : [], entity: target.name });
  }
}

/** A row cannot be taken by a parent that disagrees with it on a column which is not the link's alone. */
async function checkKeptColumns(db: Database, { target, link, inverse }: Relation, added: Pair[]): Promise<void> {
  const kept = link.pairs.filter(({ far }) => inverse?.ownKey.includes(far) === false);
  if (!inverse || kept.length === 0) return;
  const columns = kept.map(({ far }) => far);
  await loadSelection(
    db,
    added.map(([, row]) => row),
    { model: target, entity: false, columns, relations: [] },
  );
  for (const [entity, row] of added)
    for (const { near, far } of kept) takesKeptColumn(inverse, far, row, near.get(entity));
}

async function writeForeignKeys(
  db: Database,
  relation: Relation,
  added: Pair[],
  removed: Pair[],
  mode: LinkMode,
): Promise<void> {
  const { target, link, inverse } = relation;
  const moving = new Set(added.map(([, row]) => target.identify(row)));
  const orphans = removed.map(([, row]) => row).filter((row) => !moving.has(target.identify(row)));
  if (orphans.length > 0 && !(mode === 'set' && relation.keepsOrphans)) await detach(db, relation, orphans, mode);
  await checkKeptColumns(db, relation, added);
  const changes = added.map(([entity, row]) => ({
    key: valuesOf(target.primaryKey, row),
    values: new Map(link.pairs.map(({ near, far }) => [far, valuesOf([near], entity)[0]])),
  }));
  await writeChanges(db, target, changes, 'hide');
  added.forEach(([, row], index) => {
    inverse?.set(row, undefined);
    for (const [column, value] of changes[index]?.values ?? []) column.set(row, value);
    if (inverse) noteSupplied(row, inverse);
  });
}

/** Changes one relation of many entities, in a few statements. Lock them first, unless they are new. */
async function writeLinks(
  db: Database,
  relation: Relation,
  changes: readonly LinkChange[],
  mode: LinkMode,
  isNew = false,
): Promise<void> {
  const current = isNew ? [] : await currentLinks(db, relation, changes, mode);
  const differences = changes.map((change, index) => difference(relation, change, current[index] ?? [], mode));
  const [added, removed] = [differences.flatMap((entry) => entry.added), differences.flatMap((entry) => entry.removed)];
  const refuse = (error: unknown) => {
    const missing =
      error instanceof DoesNotExist || (error instanceof IntegrityError && /foreignKey|invalidValue/.test(error.kind));
    throw missing
      ? new IntegrityError('foreignKey', { columns: [relation.name], entity: relation.model.name, cause: error })
      : error;
  };
  await (relation.link.junction
    ? announceLinks(db, relation, { added, removed }, () => writeJunction(db, relation, added, removed).catch(refuse))
    : writeForeignKeys(db, relation, added, removed, mode).catch(refuse));
  for (const { name } of relation.model.relationIds.filter((ids) => ids.relation === relation)) {
    for (const { entity } of changes) (entity as Row)[name] = undefined;
  }
}

/** Shows the relation as the database now has it, in its order. */
function reloadRelation(db: Database, relation: Relation, entities: readonly object[]): Promise<void> {
  const wanted = { selection: entitiesOf(relation.target), entity: true, related: [], trail: [] };
  return loadInSight(db, relation, entities, wanted);
}

/** Sets the relations that `assign()` left over, each for all the entities at once. */
export async function writeAssignedLinks(
  db: Database,
  rows: readonly { entity: object; links: ReadonlyMap<Relation, object[]> }[],
  isNew: boolean,
): Promise<void> {
  for (const relation of new Set(rows.flatMap(({ links }) => [...links.keys()]))) {
    const changes = rows
      .filter(({ links }) => links.has(relation))
      .map(({ entity, links }) => ({ entity, related: links.get(relation) ?? [] }));
    await writeLinks(db, relation, changes, 'set', isNew);
    if (isNew && fastPaths.emptyNewLinks && changes.every(({ related }) => related.length === 0)) {
      for (const { entity } of changes) {
        relation.set(entity, relation.toMany ? [] : null);
        noteSupplied(entity, relation);
      }
    } else {
      const entities = changes.map(({ entity }) => entity);
      await reloadRelation(db, relation, entities);
    }
  }
}

/** Changes one entity's relation, all or nothing. If it was loaded, it then shows the new rows. */
export async function changeRelated(
  db: Database,
  relation: Relation,
  entity: object,
  given: Iterable<unknown>,
  mode: LinkMode,
): Promise<void> {
  if (relation.hasForeignKey) {
    throw new TypeError(`${relation.model.name}.${relation.name} is a foreign key. Change it as you would a column.`);
  }
  const related = [...given].map((row) => asRelated(relation.target, row));
  // This throws for an entity that has not been saved.
  valuesOf(relation.model.primaryKey, entity);
  await changeAtomically(db, async () => {
    await lockRows(db, relation.model, [entity]);
    await writeLinks(db, relation, [{ entity, related }], mode);
    if (relation.get(entity) === undefined) return;
    const asked = supplyOf(entity, relation)?.asked ?? true;
    await reloadRelation(db, relation, [entity]);
    noteSupplied(entity, relation, asked);
  });
}
