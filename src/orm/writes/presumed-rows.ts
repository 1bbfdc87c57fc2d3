import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import type { Row } from '../description/typeorm-metadata.js';
import { hasLoadListeners, hasWriteListeners } from '../listeners.js';
import { columnName, hidesRows, tableName } from '../sql/table.js';
import { isManagedTree } from './trees.js';

const PRESUMED = Symbol('presumed');

/** Keys of these kinds have one spelling, so the client's is the one that the row has. */
const EXACT_KINDS = /^(integer|bigint|uuid)$/;

/**
 * Whether the INSERT of a row can itself check that this relation's row exists, which saves a round trip. No code of the
 * entity's may see the related object, since it will hold only its key.
 */
export function canPresume({ model, target, name, lazy, foreignKey }: Relation): boolean {
  const [key, ...others] = target.primaryKey;
  if (model.dialect.name !== 'postgres' || !key || others.length > 0) return false;
  if (foreignKey.length !== 1 || !foreignKey[0]?.references?.primary) return false;
  if (!EXACT_KINDS.test(key.kind) || key.implicit || key.hasTransformer) return false;
  // No row back must mean that none went in. A trigger that diverts rows works only where the key is known beforehand.
  if (!model.primaryKey.some(({ meta }) => /^(increment|identity)$/.test(meta.generationStrategy ?? ''))) return false;
  const hasSetter = model.entityClass !== undefined && name in (model.entityClass.prototype as object);
  if (lazy || hasSetter || hidesRows(target) || isManagedTree(model)) return false;
  return !hasWriteListeners(model, 'Insert') && !hasLoadListeners(model) && !hasLoadListeners(target);
}

/** Stands for a row that has not been looked up. Inserting one entity that refers to it fails if it does not exist. */
export function presumedRow(model: Model, key: unknown): Row {
  const stub = Object.assign(model.createStub(), { [PRESUMED]: true });
  (model.primaryKey[0] as Column).set(stub, key);
  return stub;
}

/** The relations in which a new entity holds a presumed row. */
export function presumedRelations(model: Model, entity: object): Relation[] {
  return model.relations.filter((relation) => {
    const related = relation.hasForeignKey ? relation.get(entity) : undefined;
    return typeof related === 'object' && related !== null && PRESUMED in related;
  });
}

/** The condition that the relation's row exists. `mark` stands for its key. */
export function existsSql({ target }: Relation, mark: string): string {
  return `EXISTS (SELECT 1 FROM ${tableName(target)} WHERE ${columnName(target.primaryKey[0] as Column)} = ${mark})`;
}
