// A link to a row outside the row scopes is refused just as one to a missing row is. Related fields have looked their rows
// up already. This catches the keys that come by another way, such as an `IntegerField` on an id column.
import { plainUsers } from '../../core/request-users.js';
import type { Database } from '../database.js';
import { storedRows } from '../description/changes.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { IntegrityError } from '../errors.js';
import { identityOf, verdictsByTuple } from '../reads/scope-verdicts.js';
import { isTouched } from './touched-rows.js';

type Key = readonly unknown[];

/** Stands for a value that SQL computes. The app wrote that SQL, so its result is not taken for a client's key. */
export const COMPUTED = Symbol('computed');

/** New values for some columns of a row. `entity` may hold the related rows that they stand for. */
export interface NewValues {
  readonly values: ReadonlyMap<Column, unknown>;
  readonly entity?: object | undefined;
}

/** Notes a key that a related field has found among its own rows, which may be unscoped. */
export function acceptKey({ requestRules: rules }: Database, column: Column, value: unknown): void {
  const keys = rules?.acceptedKeys;
  keys?.set(column, (keys.get(column) ?? new Set<string>()).add(identityOf([column], [value])));
}

/** Whether a queryset has given this row, or it is the request's user. */
function wasRead(row: unknown): boolean {
  return typeof row === 'object' && row !== null && (storedRows.get(row) !== undefined || plainUsers.has(row));
}

/** The model's foreign keys to rows that a scope may hide. */
export function scopedRelationsOf(db: Database, model: Model): Relation[] {
  const { rules } = db;
  return rules ? model.relations.filter((it) => it.hasForeignKey && rules.limits(it.target, 'visible')) : [];
}

/** The key that a write puts in a relation, if nothing has shown yet that the request may use its row. */
export function unprovenKey(
  db: Database,
  relation: Relation,
  { values, entity }: NewValues,
  stored?: ReadonlyMap<Column, unknown>,
): Key | undefined {
  const { pairs } = relation.link;
  const [near, far] = [pairs.map((pair) => pair.near), pairs.map((pair) => pair.far)];
  if (!near.some((column) => values.has(column))) return undefined;
  const key = near.map((column) => (values.has(column) ? values : (stored ?? values)).get(column));
  if (key.includes(null) || key.includes(COMPUTED)) return undefined;
  if (key.includes(undefined)) return stored || near.length === 1 ? undefined : key;
  const id = identityOf(far, key);
  const isIn = (read: (pair: (typeof pairs)[number]) => unknown) => id === identityOf(far, pairs.map(read));
  const related = entity && relation.get(entity);
  const isProven =
    (stored !== undefined && isIn((pair) => stored.get(pair.near))) ||
    (wasRead(related) && isIn((pair) => pair.far.get(related as object))) ||
    db.rules?.acceptedKeys.get(far[0] as Column)?.has(id) ||
    (far.every((column, at) => column === relation.target.primaryKey[at]) && isTouched(db, relation.target, key));
  return isProven ? undefined : key;
}

async function requireRows(db: Database, relation: Relation, by: readonly Column[], tuples: Key[]): Promise<void> {
  if ((await verdictsByTuple(db, relation.target, { by, tuples })).includes(undefined))
    throw new IntegrityError('foreignKey', { columns: [relation.name], entity: relation.model.name });
}

/** Refuses new foreign keys to rows that the request cannot see. It takes one query for each relation that has any. */
export async function checkForeignKeys(
  db: Database,
  relations: readonly Relation[],
  rows: readonly NewValues[],
  stored: readonly (ReadonlyMap<Column, unknown> | undefined)[] = [],
): Promise<void> {
  for (const relation of relations) {
    const keys = rows.map((row, at) => unprovenKey(db, relation, row, stored[at])).filter((key) => key !== undefined);
    const by = relation.link.pairs.map(({ far }) => far);
    await requireRows(db, relation, by, keys);
  }
}

/** The same for the rows that are added to a many-to-many relation. */
export async function checkLinkedRows(db: Database, relation: Relation, rows: readonly object[]): Promise<void> {
  const { target } = relation;
  if (!db.rules?.limits(target, 'visible')) return;
  const keys = rows.filter((row) => !wasRead(row)).map((row) => target.keyOf(row));
  const unproven = keys.filter((key) => !isTouched(db, target, key));
  await requireRows(db, relation, target.primaryKey, unproven);
}
