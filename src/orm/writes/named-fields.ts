import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { suppliesOf, supplyOf } from '../description/supplied.js';
import { mayHide } from '../reads/hidden-links.js';
import type { Row } from '../values/typeorm-metadata.js';

export type EntityField = Column | Relation;

/** The columns of a field in its entity's own table. */
export function columnsOf(field: EntityField): readonly Column[] {
  return field.isRelation ? field.foreignKey : [field];
}

/** The fields that a caller of `method` has named. An embedded object stands for all that is in it. */
export function namedFields(model: Model, names: readonly string[], method: string): EntityField[] {
  if (typeof names === 'string') throw new TypeError(`${method} takes a list of fields: ['${String(names)}'].`);
  const fields = names.flatMap((name) => {
    const field = model.field(name);
    if (field) return [field];
    if (!model.embeddeds.includes(name)) throw new TypeError(`${method}: ${model.name} has no field '${name}'.`);
    return [...model.columns, ...model.relations].filter((inner) => inner.name.startsWith(`${name}.`));
  });
  return [...new Set(fields)];
}

/** Throws for the first field that `isWritable` refuses, or that has a column which no update may set. */
export function checkWritable(
  fields: readonly EntityField[],
  method: string,
  isWritable = (_field: EntityField) => true,
): void {
  const isFixed = ({ primary, updatable }: Column) => primary || !updatable;
  const refused = fields.find((field) => !isWritable(field) || columnsOf(field).some(isFixed));
  if (refused) throw new TypeError(`${method} cannot write ${refused.model.name}.${refused.name}.`);
}

/** Whether the app's code has put another value in a relation than the library did. */
export function isReplaced(relation: Relation, entity: object): boolean {
  return relation.get(entity) !== undefined && !supplyOf(entity, relation);
}

/** Of a relation and its id column, the one that says what the entity's row should hold. */
function decidingField(field: EntityField, entity: object): EntityField | undefined {
  const relation = field.isRelation ? field : field.relation;
  if (!relation || relation.toMany) return field;
  if (isReplaced(relation, entity) && (field === relation || suppliesOf(entity))) return relation;
  if (!field.isRelation || relation.idColumn) return relation.idColumn ?? field;
  // A link to a hidden row is shown as null, which nobody has asked to store.
  return relation.get(entity) === null && mayHide(relation, entity) ? undefined : relation;
}

/** The entity's values of some fields, as `assign()` takes them. Those that it lacks are left out. */
export function valuesOf(entity: object, fields: Iterable<EntityField>): Row {
  const values: Row = {};
  for (const named of fields) {
    const field = decidingField(named, entity);
    const value = field?.get(entity);
    if (field && value !== undefined) values[field.name] = value;
  }
  return values;
}

export function checkBatchSize(size: number | undefined): number {
  if (size === undefined || (Number.isInteger(size) && size > 0)) return size ?? Infinity;
  throw new RangeError(`batchSize takes a whole number above 0, not ${size}.`);
}
