import { isDeepStrictEqual } from 'node:util';
import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import { valueIn, type Snapshot } from '../description/changes.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { JoinPair } from '../description/relation.js';
import { noteSupplied, supplyOf } from '../description/supplied.js';
import type { QueryState } from '../query-state.js';
import { relationIdOf } from '../reads/row-planner.js';
import { sights } from '../sight.js';
import { Binder } from '../sql/binder.js';
import { withinTuples } from '../sql/comparisons.js';
import { columnName, From, mayHideRows, tableName, type Table } from '../sql/table.js';
import { whereClause } from '../sql/term.js';
import type { Row } from '../values/typeorm-metadata.js';

const returned = new WeakMap<Model, Column[]>();

/** The columns that are read back after a write, so that the entity shows what the database holds. */
function returnedColumns(model: Model): Column[] {
  let columns = returned.get(model);
  if (!columns) {
    const isProperty = ({ meta, implicit }: Column) => !meta.isVirtualProperty && (implicit || !meta.isVirtual);
    columns = model.tableColumns.filter((column) => isProperty(column) && (column.selected || column.primary));
    returned.set(model, columns);
  }
  return columns;
}

export function returnedList(model: Model): string {
  return returnedColumns(model)
    .map((column) => model.dialect.expressions.select(columnName(column), column))
    .join(', ');
}

/** The table of an UPDATE or a DELETE, under its own name, since the databases differ on aliases there. */
export function writtenTable(model: Model): Table {
  return new From(model, { count: 0 }, tableName(model)).root;
}

/** Which rows a write may touch: live ones, any, or only deleted ones. */
export type RowsToWrite = QueryState['deleted'];

/** For databases that cannot give rows back from the write itself, and for a write that has no column to change. */
export async function selectReturned(
  db: Database,
  model: Model,
  keys: readonly unknown[][],
  reach: RowsToWrite = 'include',
): Promise<unknown[][]> {
  const binder = new Binder(db);
  const condition = withinTuples(binder, model.primaryKey, keys);
  const statement = db.statements.get(`returned ${model.id} ${reach} ${condition.shape}`, () => {
    const table = writtenTable(model);
    const where = whereClause([condition.sql(table), ...table.visible(reach)]);
    return { sql: `SELECT ${returnedList(model)} FROM ${table.alias}${where}` };
  });
  return (await execute(db, statement, binder.values, model)).rows;
}

function cellValue(
  model: Model,
  column: Column,
  cells: readonly unknown[],
  index = returnedColumns(model).indexOf(column),
): unknown {
  const { read } = column.codec;
  return read ? read(cells[index]) : cells[index];
}

export function identityOfKey({ primaryKey }: Model, key: readonly unknown[]): string {
  return JSON.stringify(primaryKey.map((column, index) => column.codec.identity(key[index])));
}

/** Returned rows by `identityOfKey()`. */
export function byKey(model: Model, rows: unknown[][]): Map<string, unknown[]> {
  const keyIn = (cells: unknown[]) => model.primaryKey.map((column) => cellValue(model, column, cells));
  return new Map(rows.map((cells) => [identityOfKey(model, keyIn(cells)), cells]));
}

/** A loaded relation stays if it is still the right row. Otherwise it holds the new key, or is left to be loaded. */
function refreshRelations(model: Model, entity: object, cells: readonly unknown[]): void {
  for (const relation of model.relations) {
    if (!relation.hasForeignKey) continue;
    const {
      target,
      link: { pairs },
    } = relation;
    const key = pairs.map(({ near }) => cellValue(model, near, cells));
    const related = relation.get(entity);
    const agrees = ({ near, far }: JoinPair, index: number) => {
      const [held, stored] = [related && far.get(related), key[index]];
      if (stored === undefined) return true;
      return held == null || stored === null
        ? held === stored
        : far.codec.identity(held) === near.codec.identity(stored);
    };
    if (pairs.every(agrees)) continue;
    const isKey = pairs.length === target.primaryKey.length && pairs.every(({ far }) => far.primary);
    const mayBeHidden = mayHideRows(target) || sights.get(entity)?.narrows(relation);
    const known = (isKey && !relation.lazy && !mayBeHidden) || pairs.some(({ near }) => near.primary);
    const keyHolder = known && !key.includes(null) ? target.createEmpty() : undefined;
    if (keyHolder) pairs.forEach(({ far }, index) => far.set(keyHolder, key[index]));
    relation.set(entity, key.includes(null) ? null : keyHolder);
  }
}

/** Puts a returned row on its entity. */
export function refresh(model: Model, entity: object, cells: readonly unknown[]): void {
  const subclass = model.meta.childEntityMetadatas.find(({ target }) => target === entity.constructor);
  returnedColumns(model).forEach((column, index) => {
    if (column.implicit || (subclass && !model.modelOf(subclass).column(column.name))) return;
    column.set(entity, cellValue(model, column, cells, index));
  });
  refreshRelations(model, entity, cells);
  for (const relation of model.relations) {
    if (relation.hasForeignKey && !supplyOf(entity, relation)) noteSupplied(entity, relation);
  }
  for (const column of model.columns) if (column.meta.isVirtualProperty) column.set(entity, undefined);
  for (const { name, relation } of model.relationIds) {
    const related = relation.hasForeignKey ? relation.get(entity) : undefined;
    (entity as Row)[name] = related && relationIdOf(relation.target, related);
  }
}

/** Whether a returned row is as the snapshot has it. */
export function isAsBefore(before: Snapshot, cells: readonly unknown[]): boolean {
  return returnedColumns(before.model).every((column, index) => {
    const [old, now] = [valueIn(before, column), cellValue(before.model, column, cells, index)];
    return old === undefined || column.implicit || isDeepStrictEqual(old, now);
  });
}
