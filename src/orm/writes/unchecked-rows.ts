import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { hasLoadListeners, hasWriteListeners } from '../listeners.js';
import { Binder } from '../sql/binder.js';
import { columnName, mayHideRows, tableName } from '../sql/table.js';
import type { Row } from '../values/typeorm-metadata.js';
import { isManagedTree } from './trees.js';

const UNCHECKED = Symbol('unchecked');

/** Keys of these kinds have one spelling, so the client's is the one that the row has. */
const EXACT_KINDS = /^(integer|bigint|uuid)$/;

/**
 * Whether the INSERT of a row can itself check that this relation's row exists, which saves a round trip. No code of the
 * entity's may see the related object, since it will hold only its key.
 */
export function canCheckInInsert({ model, target, name, lazy, foreignKey }: Relation): boolean {
  const [key, ...others] = target.primaryKey;
  if (!model.dialect.expressions.hasTrigger || !key || others.length > 0) return false;
  if (foreignKey.length !== 1 || !foreignKey[0]?.references?.primary) return false;
  if (!EXACT_KINDS.test(key.kind) || key.implicit || key.hasTransformer) return false;
  // Where the key is known beforehand, a row that a trigger diverts is a success, and would look like a failed check.
  if (!model.primaryKey.some(({ meta }) => /^(increment|identity)$/.test(meta.generationStrategy ?? ''))) return false;
  const hasSetter = model.entityClass !== undefined && name in (model.entityClass.prototype as object);
  if (lazy || hasSetter || mayHideRows(target) || isManagedTree(model)) return false;
  return !hasWriteListeners(model, 'Insert') && !hasLoadListeners(model) && !hasLoadListeners(target);
}

/** Stands for a row that has not been looked up. Inserting one entity that refers to it fails if it does not exist. */
export function uncheckedRow(model: Model, key: unknown): Row {
  const keyHolder = Object.assign(model.createEmpty(), { [UNCHECKED]: true });
  (model.primaryKey[0] as Column).set(keyHolder, key);
  return keyHolder;
}

/** The relations in which a new entity holds an unchecked row. */
export function uncheckedRelations(model: Model, entity: object): Relation[] {
  return model.relations.filter((relation) => {
    const related = relation.hasForeignKey ? relation.get(entity) : undefined;
    return typeof related === 'object' && related !== null && UNCHECKED in related;
  });
}

export function uncheckedKey(relation: Relation, entity: object): unknown {
  return relation.target.keyOf(relation.get(entity) as Row)[0];
}

/** The condition that the relation's row exists. `mark` stands for its key. */
export function existsSql({ target }: Relation, mark: string): string {
  return `EXISTS (SELECT 1 FROM ${tableName(target)} WHERE ${columnName(target.primaryKey[0] as Column)} = ${mark})`;
}

/** For an INSERT that returned no row: whether its checks hold after all, so that a trigger may have taken the row. */
export async function mayHaveInserted(db: Database, model: Model, entity: object): Promise<boolean> {
  const binder = new Binder(db);
  const checks = uncheckedRelations(model, entity).map((relation) =>
    existsSql(relation, binder.add(uncheckedKey(relation, entity))),
  );
  const hasTrigger = db.dialect.expressions.hasTrigger?.(binder.add(tableName(model)));
  const statement = db.statements.compile(`SELECT 1 WHERE ${[hasTrigger, ...checks].join(' AND ')}`);
  return (await execute(db, statement, binder.values, model)).rows.length > 0;
}
