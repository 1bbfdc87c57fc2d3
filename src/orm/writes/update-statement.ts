import { chunks } from '../../core/chunks.js';
import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import { DoesNotExist } from '../errors.js';
import { Binder } from '../sql/binder.js';
import { withinTuples } from '../sql/comparisons.js';
import { columnName, type Table } from '../sql/table.js';
import { whereClause } from '../sql/term.js';
import { byKey, identityOfKey, returnedList, selectReturned, writtenTable, type RowsToWrite } from './refresh.js';
import { keyAfter, writeScoped } from './scoped-writes.js';
import { dateValue, storedValue } from './stored-value.js';
import { isManagedTree, moveNode } from './trees.js';

/** New values for one row, as an entity holds them. */
export interface RowChange {
  readonly key: readonly unknown[];
  readonly values: ReadonlyMap<Column, unknown>;
  /** The entity that they come from, if there is one. */
  readonly entity?: object;
}

/** Each row is tested against every CASE of its statement, so larger batches gain nothing. */
const ROWS_PER_UPDATE = 200;

/** The time for an update-date column: now, but always later than the one that it replaces. */
export function nextUpdateDate(previous?: unknown): Date {
  const last = typeof previous === 'object' && previous ? Number(previous) : NaN;
  const now = Date.now();
  return new Date(last >= now && last < now + 1000 ? last + 1 : now);
}

/** The assignments that every UPDATE carries, unless it sets those columns itself. */
export function automaticAssignments(binder: Binder, model: Model, given: ReadonlySet<Column>): string[] {
  return model.columns.flatMap((column) => {
    if (!column.role || given.has(column) || !column.updatable) return [];
    if (column.role === 'version') return [`${columnName(column)} = ${columnName(column)} + 1`];
    return column.role === 'updateDate'
      ? [`${columnName(column)} = ${binder.add(storedValue(column, dateValue(column, new Date())))}`]
      : [];
  });
}

function assignment(
  binder: Binder,
  column: Column,
  rows: readonly RowChange[],
): { shape: string; sql(table: Table): string } {
  const name = columnName(column);
  const cases = rows
    .filter(({ values }) => values.has(column))
    .map(({ key, values }) => ({
      value: binder.dialect.expressions.store(binder.add(storedValue(column, values.get(column)), column), column),
      when: rows.length > 1 ? withinTuples(binder, column.model.primaryKey, [key]) : undefined,
    }));
  const whens = (table: Table) => cases.map(({ when, value }) => `WHEN ${when?.sql(table)} THEN ${value}`).join(' ');
  return {
    shape: `${column.meta.databaseName}(${cases.map(({ when }) => when?.shape).join()})`,
    sql: (table) =>
      rows.length > 1 ? `${name} = CASE ${whens(table)} ELSE ${name} END` : `${name} = ${cases[0]?.value}`,
  };
}

async function updateChunk(
  db: Database,
  model: Model,
  rows: readonly RowChange[],
  reach: RowsToWrite,
): Promise<unknown[][]> {
  const binder = new Binder(db);
  const columns = new Set(model.tableColumns.filter((column) => rows.some(({ values }) => values.has(column))));
  const assignments = [...columns].map((column) => assignment(binder, column, rows));
  const automatic = automaticAssignments(binder, model, columns);
  const keys = rows.map((row) => keyAfter(model, row));
  if (assignments.length + automatic.length === 0) return selectReturned(db, model, keys, reach);
  const keysBefore = rows.map(({ key }) => key);
  const condition = withinTuples(binder, model.primaryKey, keysBefore);
  const returns = db.dialect.clauses.returns('update');
  const shape = `update ${model.id} ${reach} ${assignments.map((entry) => entry.shape).join()}|${condition.shape}`;
  const statement = db.statements.get(shape, () => {
    const table = writtenTable(model);
    const list = [...assignments.map((entry) => entry.sql(table)), ...automatic].join(', ');
    const where = whereClause([condition.sql(table), ...table.visible(reach)]);
    return { sql: `UPDATE ${table.alias} SET ${list}${where}${returns ? ` RETURNING ${returnedList(model)}` : ''}` };
  });
  const result = await execute(db, statement, binder.values, model, binder.columns);
  if (returns) return result.rows;
  // mysql2 counts the rows that matched, changed or not.
  if (result.affected < new Set(keys.map((key) => identityOfKey(model, key))).size) throw new DoesNotExist(model.name);
  return selectReturned(db, model, keys);
}

/**
 * Writes the changes in as few statements as it can, and gives each row as it now is. It never creates a row: one that is
 * gone or out of reach throws `DoesNotExist`. For several rows, call it inside a transaction.
 */
export function writeChanges(
  db: Database,
  model: Model,
  rows: readonly RowChange[],
  reach: RowsToWrite,
): Promise<unknown[][]> {
  return writeScoped(db, model, rows, () => writeChunks(db.unscoped(), model, rows, reach));
}

async function writeChunks(
  db: Database,
  model: Model,
  rows: readonly RowChange[],
  reach: RowsToWrite,
): Promise<unknown[][]> {
  const parametersPerRow = (model.tableColumns.length + 1) * (model.primaryKey.length * 2 + 1);
  // MySQL would test later assignments against a key that an earlier one has changed.
  const movesKeys = rows.some(({ values }) => model.primaryKey.some((column) => values.has(column)));
  if (isManagedTree(model)) for (const { key, values } of rows) await moveNode(db, model, key, values);
  const written: unknown[][] = [];
  const size = movesKeys ? 1 : Math.min(ROWS_PER_UPDATE, db.dialect.driver.maxParameters / parametersPerRow);
  for (const chunk of chunks(rows, size)) {
    const returned = await updateChunk(db, model, chunk, reach);
    const found = chunk.length > 1 ? byKey(model, returned) : undefined;
    for (const row of chunk) {
      const cells = found ? found.get(identityOfKey(model, row.key)) : returned[0];
      if (!cells) throw new DoesNotExist(model.name);
      written.push(cells);
    }
  }
  return written;
}
