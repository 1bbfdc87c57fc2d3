import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import { hasWriteListeners } from '../listeners.js';
import { initialState, isSliced, type QueryState } from '../query-state.js';
import { readRows } from '../reads/read-rows.js';
import { among, Query } from '../sql/query.js';
import { columnName, tableName } from '../sql/table.js';
import { columnExpression, whereClause } from '../sql/term.js';
import type { Row } from '../values/typeorm-metadata.js';
import { assign } from './assign.js';
import { deleteMany, deletesPlainly, restoreMany } from './delete.js';
import { writtenTable } from './refresh.js';
import { storedValue } from './stored-value.js';
import { placesNode } from './trees.js';
import { automaticAssignments, dateValue } from './update-statement.js';

/** Conditions on the table itself are tested again under the row's lock, so they can guard against a parallel write. */
function writeConditions(query: Query): string {
  const { model, state, binder } = query;
  const table = writtenTable(model);
  const conditions = query.conditions(table);
  const { joins, aliases } = table.from;
  const needsDerivedTable = aliases.count > 0 && binder.dialect.clauses.hidesWrittenTable;
  const direct = joins.length === 0 && !isSliced(state) && !needsDerivedTable;
  if (direct) return whereClause(conditions);
  const key = model.primaryKey.map(columnExpression);
  const rows = query.subselect(key);
  return whereClause([
    among(key, { ...rows, sql: (counter) => `SELECT * FROM (${rows.sql(counter)}) chosen` }).sql(table),
  ]);
}

async function run(query: Query, head: string): Promise<number> {
  const { db, values } = query.binder;
  if (query.state.empty) return 0;
  return (await execute(db, db.statements.compile(head + writeConditions(query)), values, query.model)).affected;
}

/** One UPDATE of all the rows. As in Django, it calls no listeners. */
export async function updateRows(db: Database, model: Model, state: QueryState, values: Row): Promise<number> {
  const query = Query.of(db, model, state);
  const { binder } = query;
  const unknown = Object.keys(values).find((name) => !model.field(name) && !model.embeddeds.includes(name));

  const holder = model.createEmpty();
  const { columns, links } = assign(model, holder, values);
  const fixed = [...columns].filter((column) => !column.updatable || placesNode(column));
  const unwritable = [...links.keys(), ...fixed][0]?.name;
  if (unwritable ?? unknown) throw new TypeError(`update() cannot write ${model.name}.${unwritable ?? unknown}.`);
  if (columns.size === 0) return 0;
  const valueOf = (column: Column) => {
    const value = column.get(holder);
    return typeof value === 'function'
      ? `(${(value as () => string)()})`
      : db.dialect.expressions.store(binder.add(storedValue(column, value)), column);
  };
  const assignments = [...columns].map((column) => `${columnName(column)} = ${valueOf(column)}`);
  assignments.push(...automaticAssignments(binder, model, columns));
  return run(query, `UPDATE ${tableName(model)} SET ${assignments.join(', ')}`);
}

/** Reads and locks the rows, and writes them as entities. Listeners and cascades need that. */
function onEntities(
  db: Database,
  model: Model,
  state: QueryState,
  write: (entities: object[]) => Promise<number>,
): Promise<number> {
  // Under the lock, a row that a parallel write has just taken out of the conditions is not among them.
  const plain: QueryState = { ...state, selection: undefined, related: [], lock: state.lock ?? 'write' };
  return db.atomic(async () => write((await readRows(Query.of(db, model, plain))).objects));
}

export async function deleteRows(db: Database, model: Model, state: QueryState, hard: boolean): Promise<number> {
  const column = hard ? undefined : model.deleteDate;
  if (column ? hasWriteListeners(model, 'SoftRemove') : !deletesPlainly(db, model)) {
    return onEntities(db, model, column ? onlyLive(state) : state, (entities) =>
      deleteMany(db, model, entities, { hard }),
    );
  }
  if (column) return updateRows(db, model, onlyLive(state), { [column.name]: dateValue(column, new Date()) });
  return run(Query.of(db, model, state), `DELETE FROM ${tableName(model)}`);
}

/** A row that is already deleted keeps its date. */
function onlyLive(state: QueryState): QueryState {
  return state.deleted === 'hide' ? state : { ...initialState(state.entity), conditions: [{ type: 'rowsOf', state }] };
}

export async function restoreRows(db: Database, model: Model, given: QueryState): Promise<number> {
  if (!model.deleteDate)
    throw new TypeError(`${model.name} has no @DeleteDateColumn(), so its rows cannot be restored.`);
  const state: QueryState = { ...given, deleted: 'only' };
  if (hasWriteListeners(model, 'Recover'))
    return onEntities(db, model, state, (entities) => restoreMany(db, model, entities));
  return updateRows(db, model, state, { [model.deleteDate.name]: null });
}
