import type { MaybePromise } from '../../core/types.js';
import type { Database } from '../database.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { DoesNotExist } from '../errors.js';
import { readByKeys, readRelated } from '../reads/read-rows.js';
import { KEY_ONLY, type Wanted } from '../reads/row-planner.js';
import { groupBySight, Sight } from '../sight.js';
import type { IsolationLevel } from '../types.js';

/** The level for a new transaction that reads after it has waited for a lock, unless the app has chosen one. */
export function isolationForWrites(db: Database): IsolationLevel | undefined {
  const { isolationLevel } = db.dataSource.options as { isolationLevel?: IsolationLevel };
  return isolationLevel || db.inTransaction ? undefined : db.dialect.transactions.isolation?.forWrites;
}

/** Runs work that changes links, or the children of rows, all or nothing. */
export function changeAtomically<T>(db: Database, work: () => MaybePromise<T>): Promise<T> {
  return db.atomic(work, isolationForWrites(db));
}

/**
 * Locks the entities' rows until the open transaction ends, in one order so that two callers cannot deadlock. For each
 * it gives an object with the keys that the row now has for these relations. A row that is gone throws `DoesNotExist`.
 */
export async function lockRows(
  db: Database,
  model: Model,
  entities: readonly object[],
  relations: readonly Relation[] = [],
): Promise<object[]> {
  const keys = entities.map((entity) => model.keyOf(entity));
  const columns = relations.flatMap(({ link }) => link.pairs.map(({ near }) => near)).filter(({ primary }) => !primary);
  const selection = columns.length > 0 ? { model, entity: false, columns, relations: [] } : undefined;
  const found = await readByKeys(db.unscoped(), model, keys, { ...KEY_ONLY, selection, bare: true }, { lock: 'write' });
  return entities.map((entity) => {
    const row = found.get(model.identify(entity) as string);
    if (!row) throw new DoesNotExist(model.name);
    return row;
  });
}

/**
 * For each entity, the related rows in its sight as they are now. Lock the entities first. The links stay as they are
 * until the transaction ends. `keys` has the objects to take the entities' keys from.
 */
export async function lockRelated(
  db: Database,
  relation: Relation,
  entities: readonly object[],
  wanted: Wanted,
  keys: readonly object[] = entities,
): Promise<object[][]> {
  const keyOf = new Map(entities.map((entity, index) => [entity, keys[index] as object]));
  const found = new Map<object, object[]>();
  // Only a child can be taken by another parent, whose lock is not the one that the caller holds.
  const lock = relation.hasForeignKey || relation.link.junction ? 'latest' : 'write';
  for (const [sight, group] of groupBySight(entities)) {
    const parents = group.map((entity) => keyOf.get(entity) as object);
    const lists = await readRelated(db, relation, parents, { ...Sight.rowsOf(sight, relation), lock }, wanted);
    group.forEach((entity, index) => found.set(entity, lists[index] as object[]));
  }
  return entities.map((entity) => found.get(entity) as object[]);
}
