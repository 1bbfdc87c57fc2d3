import { PermissionDenied } from '../../http/exceptions.js';
import { FinalChecks, type FinalCheck } from '../connection/final-checks.js';
import type { Database } from '../database.js';
import type { Model } from '../description/model.js';
import { identityOf, verdictsOn } from '../reads/scope-verdicts.js';
import { changeAtomically } from './locks.js';

type Key = readonly unknown[];

/** Rows that a client has sent as a list, and the error that names some of them by their indexes. */
interface Listed {
  readonly rows: readonly object[];
  readonly refuse: (indexes: readonly number[]) => Error;
}

/**
 * The scoped rows of one table that the open transaction has created or was allowed to change. They must be in scope
 * when it ends, and not before: a new workspace gets the member who makes it visible only in the next statement.
 */
class TouchedRows implements FinalCheck {
  readonly keys = new Map<string, Key>();
  listed: Listed | undefined;

  constructor(
    private readonly db: Database,
    private readonly model: Model,
  ) {}

  async run(): Promise<void> {
    const { db, model } = this;
    if (!db.rules?.limits(model, 'visible')) return;
    const verdicts = await verdictsOn(db, model, { tuples: [...this.keys.values()], ask: 'visible' });
    const outside = new Set(verdicts.filter(({ passes }) => !passes).map(({ key }) => model.identifyKey(key)));
    if (outside.size === 0) return;
    const { rows = [], refuse } = this.listed ?? {};
    const indexes = rows.flatMap((row, index) => (outside.has(model.identify(row) ?? '') ? [index] : []));
    throw refuse && indexes.length > 0 ? refuse(indexes) : new PermissionDenied();
  }
}

/** In single-table inheritance, a write can move a row to a sibling's class. The root's scopes cover them all. */
function rootOf(model: Model): Model {
  const { parentEntityMetadata: parent } = model.meta;
  return parent ? rootOf(model.modelOf(parent)) : model;
}

function touchedRows(db: Database, model: Model): TouchedRows | undefined {
  const root = rootOf(model);
  return FinalChecks.of(db.runner)?.get(root, () => new TouchedRows(db.under(db.requestRules), root));
}

/** Whether writes to the model's rows go through `checkedWrite()`. */
export function isScoped(db: Database, model: Model): boolean {
  return db.rules?.covers(rootOf(model)) ?? false;
}

/** Runs a write and its checks in a transaction, which is the open one if the library has begun one. */
export function checkedWrite<T>(db: Database, write: () => Promise<T>): Promise<T> {
  const checks = FinalChecks.of(db.runner);
  return checks ? checks.waitFor(write()) : changeAtomically(db, write);
}

/** Notes rows that have been written. Call it inside `checkedWrite()` or `db.atomic()`. */
export function noteTouched(db: Database, model: Model, keys: readonly Key[]): void {
  if (!isScoped(db, model)) return;
  const touched = touchedRows(db, model);
  // Without a check, the row could be stored outside the scope.
  if (!touched) throw new TypeError(`A write of ${model.name} has outlived its transaction. Await it.`);
  const added = keys.map((key) => [identityOf(model.primaryKey, key), key] as const);
  for (const [id, key] of added.filter(([id]) => !touched.keys.has(id))) {
    touched.keys.set(id, key);
    db.onRollback(() => touched.keys.delete(id));
  }
}

/** Has the open transaction say which rows of a list it would leave out of scope. */
export function noteListed(db: Database, model: Model, listed: Listed): void {
  const touched = isScoped(db, model) ? touchedRows(db, model) : undefined;
  if (touched) touched.listed ??= listed;
}

/** Whether the transaction has written this row already. It may then go on, whatever the row has become meanwhile. */
export function isTouched(db: Database, model: Model, key: Key): boolean {
  return touchedRows(db, model)?.keys.has(identityOf(model.primaryKey, key)) ?? false;
}
