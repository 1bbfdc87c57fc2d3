import { primaryOnly } from '../connection/scope.js';
import type { Database } from '../database.js';
import { DoesNotExist, IntegrityError } from '../errors.js';
import { Q } from '../q.js';
import { sliced, subqueryOf, type QueryState } from '../query-state.js';
import { readOne } from '../reads/single-row.js';
import { Query } from '../sql/query.js';
import { isTypeorm, type Row } from '../values/typeorm-metadata.js';
import { insertOne } from './insert.js';
import { updateOne } from './update.js';

async function findOrInsert(db: Database, state: QueryState, values: Row): Promise<[Row, boolean]> {
  const model = db.model(state.entity);
  const find = (lock = state.lock) =>
    readOne(Query.of(db, model, sliced({ ...state, lock }, 0, 2)), false).catch((error: unknown) => {
      if (!(error instanceof DoesNotExist)) throw error;
    });
  const found = await find();
  if (found) return [found, false];
  const insert = () => insertOne(db, model, values);
  try {
    // Without a savepoint, a lost race would end PostgreSQL's whole transaction.
    return [await (db.inTransaction ? db.atomic(insert) : insert()), true];
  } catch (error) {
    // Only a locking read sees past a MySQL transaction's snapshot. Each loser already holds a shared lock there, so
    // two that asked for more would wait for each other.
    const lock = db.inTransaction ? (state.lock ?? 'latest') : undefined;
    const winner = error instanceof IntegrityError && error.kind === 'unique' && (await find(lock));
    if (winner) return [winner, false];
    throw error;
  }
}

/** The conditions that are plain values also go into a new row. With `overwrite`, a row that exists gets `values`. */
export function findOrCreate(
  db: Database,
  state: QueryState,
  where: object,
  values: object,
  overwrite: boolean,
): Promise<[Row, boolean]> {
  if (where instanceof Q)
    throw new TypeError('A new row needs an object of values. Put other conditions in filter() first.');
  const model = db.model(state.entity);
  const isLookup = (name: string) => name.includes('__') && !model.field(name);
  const plain = Object.entries(where).filter(
    ([name, value]) => !isLookup(name) && !isTypeorm(value, 'FindOperator', 'EqualOperator') && !subqueryOf(value),
  );
  const named = plain.map(([name, value]) => [(name === 'pk' && model.findPath(name)?.column?.name) || name, value]);
  const work = async (): Promise<[Row, boolean]> => {
    const [row, created] = await findOrInsert(db, state, { ...(Object.fromEntries(named) as Row), ...values });
    if (overwrite && !created) await updateOne(db, model, row, values);
    return [row, created];
  };
  return db.dataSource.driver.isReplicated ? primaryOnly.run(true, work) : work();
}
