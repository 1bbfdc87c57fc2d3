import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import type { Model } from '../description/model.js';
import { hasWriteListeners } from '../listeners.js';
import { initialState, isSliced, type QueryState } from '../query-state.js';
import { readRows } from '../reads/read-rows.js';
import { Query } from '../sql/query.js';
import { among } from '../sql/subqueries.js';
import { tableName } from '../sql/table.js';
import { columnExpression, whereClause } from '../sql/term.js';
import type { Row } from '../values/typeorm-metadata.js';
import { planUpdate } from './assignments.js';
import { deleteMany, deletesPlainly, restoreMany } from './delete.js';
import { writtenTable } from './refresh.js';
import { writeAllScoped } from './scoped-writes.js';
import { dateValue } from './stored-value.js';

function refuseGroups({ grouping }: QueryState): void {
  if (grouping) throw new TypeError('Groups cannot be changed or deleted. Call that before groupBy().');
}

/** Conditions on the table itself are tested again under the row's lock, so they can guard against a parallel write. */
export function writeConditions(query: Query, more: readonly string[] = []): string {
  const { model, state, binder } = query;
  refuseGroups(state);
  const table = writtenTable(model);
  const conditions = query.conditions(table);
  const { joins, aliases } = table.from;
  const needsDerivedTable = aliases.count > 0 && binder.dialect.clauses.hidesWrittenTable;
  const direct = joins.length === 0 && !isSliced(state) && !needsDerivedTable;
  if (direct) return whereClause([...more, ...conditions]);
  const key = model.primaryKey.map(columnExpression);
  const rows = query.subselect(key);
  return whereClause([
    ...more,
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
  refuseGroups(state);
  const query = Query.of(db, model, state);
  const update = planUpdate(query, values);
  if (!update) return 0;
  const write = () => run(query, update.head);
  if (!db.rules) return write();
  const isDeletion = update.values.size === 1 && model.deleteDate?.get(update.entity) != null;
  return writeAllScoped(db, model, state, isDeletion ? undefined : update, write);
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
  refuseGroups(state);
  const column = hard ? undefined : model.deleteDate;
  if (column ? hasWriteListeners(model, 'SoftRemove') : !deletesPlainly(db, model)) {
    return onEntities(db, model, column ? onlyLive(state) : state, (entities) =>
      deleteMany(db, model, entities, { hard }),
    );
  }
  if (column) return updateRows(db, model, onlyLive(state), { [column.name]: dateValue(column, new Date()) });
  const remove = () => run(Query.of(db, model, state), `DELETE FROM ${tableName(model)}`);
  return writeAllScoped(db, model, state, undefined, remove);
}

/** A row that is already deleted keeps its date. */
function onlyLive(state: QueryState): QueryState {
  return state.deleted === 'hide'
    ? state
    : { ...initialState(state.entity), unscoped: state.unscoped, conditions: [{ type: 'rowsOf', state }] };
}

export async function restoreRows(db: Database, model: Model, given: QueryState): Promise<number> {
  refuseGroups(given);
  if (!model.deleteDate)
    throw new TypeError(`${model.name} has no @DeleteDateColumn(), so its rows cannot be restored.`);
  const state: QueryState = { ...given, deleted: 'only' };
  if (hasWriteListeners(model, 'Recover'))
    return onEntities(db, model, state, (entities) => restoreMany(db, model, entities));
  return updateRows(db, model, state, { [model.deleteDate.name]: null });
}
