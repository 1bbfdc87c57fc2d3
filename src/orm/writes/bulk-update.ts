import { chunks } from '../../core/chunks.js';
import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import { noteUncertain } from '../description/changes.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { QueryState } from '../query-state.js';
import { Query } from '../sql/query.js';
import { columnName, tableName } from '../sql/table.js';
import { assign } from './assign.js';
import { checkBatchSize, checkWritable, columnsOf, namedFields, valuesOf, type EntityField } from './named-fields.js';
import { writeConditions } from './query-writes.js';
import { identityOfKey } from './refresh.js';
import { writeScoped } from './scoped-writes.js';
import { storedValue } from './stored-value.js';
import { placesNode } from './trees.js';
import { automaticAssignments, type RowChange } from './update-statement.js';

const ALIAS = 'drf_given';

/** The fields that one statement can set in many rows. */
export function bulkFields(model: Model, names: readonly string[] | undefined, method: string): EntityField[] {
  if (!names?.length) throw new TypeError(`${method} needs the names of the fields to update.`);
  const fields = namedFields(model, names, method);
  checkWritable(fields, method, (field) => columnsOf(field).length > 0 && !columnsOf(field).some(placesNode));
  return fields;
}

/** The columns behind an entity's fields, with their values. */
export function columnValues(model: Model, entity: object, fields: readonly EntityField[]): Map<Column, unknown> {
  const holder = model.createEmpty();
  const { columns } = assign(model, holder, valuesOf(entity, fields));
  return new Map([...columns].map((column) => [column, column.get(holder)]));
}

/** One UPDATE that joins the table to a list of keys and values. A CASE for each column would take quadratic time. */
async function updateBatch(query: Query, columns: readonly Column[], rows: readonly RowChange[]): Promise<number> {
  const { model, binder } = query;
  const { db, dialect } = binder;
  const table = tableName(model);
  const all = [...model.primaryKey, ...columns];
  const given = (column: Column) => `drf_${all.indexOf(column)}`;
  const cells = ({ key, values }: RowChange) =>
    all.map((column, index) => {
      const stored = column.primary ? column.codec.write(key[index]) : storedValue(column, values.get(column));
      return dialect.expressions.store(binder.add(stored ?? null), column);
    });
  const list = {
    alias: ALIAS,
    columns: all.map((column) => ({ name: given(column), like: columnName(column), isKey: column.primary })),
    rows: rows.map((row) => cells(row).join(', ')),
  };
  const assignments = columns.map((column) => `${columnName(column)} = ${ALIAS}.${given(column)}`);
  assignments.push(...automaticAssignments(binder, model, new Set(columns)));
  const joins = model.primaryKey.map((column) => `${table}.${columnName(column)} = ${ALIAS}.${given(column)}`);
  const sql = dialect.clauses.updateBeside(table, assignments.join(', '), list) + writeConditions(query, joins);
  return (await execute(db, db.statements.compile(sql), binder.values, model)).affected;
}

/** Writes the changes to those of the state's rows that they name, and gives their number. It needs a transaction. */
export function writeInBulk(
  db: Database,
  model: Model,
  state: QueryState,
  changes: Iterable<RowChange>,
  batchSize: number,
): Promise<number> {
  return writeScoped(db, model, [...changes], (seen) => writeGroups(db, model, state, seen, batchSize), state);
}

async function writeGroups(
  db: Database,
  model: Model,
  state: QueryState,
  changes: Iterable<RowChange>,
  batchSize: number,
): Promise<number> {
  // A row that lacks some of the values goes in a statement that does not set those.
  const groups = new Map<string, RowChange[]>();
  for (const change of changes) {
    const shape = [...change.values.keys()].map(({ meta }) => meta.databaseName).join();
    if (shape) (groups.get(shape) ?? groups.set(shape, []).get(shape))?.push(change);
  }
  // The conditions may be written out twice, and the automatic columns take a few parameters too.
  const spare = 2 * Query.of(db, model, state).binder.values.length + model.columns.length;
  let count = 0;
  for (const rows of groups.values()) {
    const columns = [...(rows[0] as RowChange).values.keys()];
    const most = (db.dialect.driver.maxParameters - spare) / (model.primaryKey.length + columns.length);
    for (const batch of chunks(rows, Math.min(batchSize, most)))
      count += await updateBatch(Query.of(db, model, state), columns, batch);
  }
  return count;
}

/** What `bulkUpdate()` does. As in Django, it calls no listeners, and of two items with one key the first counts. */
export async function updateEach(
  db: Database,
  model: Model,
  state: QueryState,
  entities: readonly object[],
  names: readonly string[],
  batchSize: number | undefined,
): Promise<number> {
  const size = checkBatchSize(batchSize);
  const fields = bulkFields(model, names, 'bulkUpdate()');
  const changes = new Map<string, RowChange>();
  for (const entity of entities) {
    const key = model.keyOf(entity);
    if (key.some((part) => part == null)) throw new TypeError(`bulkUpdate() needs the key of each ${model.name}.`);
    const id = identityOfKey(model, key);
    if (!changes.has(id)) changes.set(id, { key, values: columnValues(model, entity, fields) });
  }
  if (changes.size === 0 || state.empty) return 0;
  const written = new Set(fields.flatMap(columnsOf).map(({ meta }) => meta.databaseName));
  for (const entity of entities) noteUncertain(entity, written);
  return db.atomic(() => writeInBulk(db, model, state, changes.values(), size));
}
