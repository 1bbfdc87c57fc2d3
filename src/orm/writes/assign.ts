import { agrees } from '../description/changes.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { IntegrityError } from '../errors.js';
import { keyValues } from '../sql/find-conditions.js';
import type { Row } from '../values/typeorm-metadata.js';

/** What has to be written after values have been put on an entity. */
export interface Assigned {
  readonly columns: Set<Column>;
  /** The relations whose keys are in another table, with the rows that they are to have. */
  readonly links: Map<Relation, object[]>;
}

/** The row as it was given, or for a key an object that holds it. */
export function asRelated(model: Model, given: unknown): object {
  if (given === null) throw new TypeError(`null is not a ${model.name}.`);
  const key = keyValues(model, given);
  if (key[0] !== given) return given as object;
  const [column] = model.primaryKey as [Column];
  const keyHolder = model.createEmpty();
  column.set(keyHolder, column.hasTransformer ? given : (column.parseKey(given) ?? given));
  return keyHolder;
}

/** A column that belongs to the row takes a related row's value only while it has none, and must agree with it later. */
export function takesKeptColumn(relation: Relation, column: Column, entity: object, key: unknown): boolean {
  if (key === null) return false;
  const held = column.get(entity);
  if (held == null) return true;
  if (column.codec.identity(held) === column.codec.identity(key)) return false;
  throw new IntegrityError('foreignKey', { columns: [relation.name], entity: relation.model.name });
}

function assignToOne(relation: Relation, entity: object, value: unknown, { columns }: Assigned): void {
  const related = value === null ? null : asRelated(relation.target, value);
  for (const { near, far } of relation.link.pairs) {
    const key = related && far.get(related);
    if (!relation.ownKey.includes(near) && key !== undefined && !takesKeptColumn(relation, near, entity, key)) continue;
    if (key === undefined) {
      throw new TypeError(
        `${relation.model.name}.${relation.name} refers to ${far.name}, so give it a ${far.model.name} that has one.`,
      );
    }
    if (!near.implicit || near.relation !== relation) near.set(entity, key);
    columns.add(near);
  }
  relation.set(entity, related);
}

function assignAll(model: Model, entity: object, values: Row, prefix: string, assigned: Assigned): void {
  const keys = Object.keys(values);
  // A relation that shares a column comes last, so that it meets the value which the row is to have.
  const shares = (key: string) => (model.relation(prefix + key)?.foreignKey.length ?? 0) > 1;
  if (keys.some(shares)) keys.sort((a, b) => Number(shares(a)) - Number(shares(b)));
  for (const key of keys) {
    const value = values[key];
    if (value === undefined || key === '__proto__' || key === 'constructor') continue;
    const name = prefix + key;
    const field = model.field(name);
    if (!field) {
      if (model.embeddeds.includes(name)) assignEmbedded(model, entity, value, name, assigned);
      else if (!prefix) (entity as Row)[key] = value;
    } else if (!field.isRelation) {
      // Of a relation and its id column, the relation counts if both are given.
      if (field.relation && assigned.columns.has(field)) continue;
      field.set(entity, value);
      assigned.columns.add(field);
      if (field.relation && !agrees(field, entity)) field.relation.set(entity, undefined);
    } else if (field.hasForeignKey) {
      assignToOne(field, entity, value, assigned);
    } else {
      const rows = value === null ? [] : field.toMany ? [...(value as Iterable<unknown>)] : [value];
      const related = rows.map((row) => asRelated(field.target, row));
      assigned.links.set(field, related);
    }
  }
}

function assignEmbedded(model: Model, entity: object, value: unknown, name: string, assigned: Assigned): void {
  if (value !== null) return assignAll(model, entity, value as Row, `${name}.`, assigned);
  const inside = [...model.columns, ...model.relations].filter((field) => field.name.startsWith(`${name}.`));
  assignAll(model, entity, Object.fromEntries(inside.map((field) => [field.name, null])), '', assigned);
}

/** Puts values on an entity. `undefined` leaves a property as it is, and an embedded object is merged. */
export function assign(model: Model, entity: object, values: object): Assigned {
  const assigned: Assigned = { columns: new Set(), links: new Map() };
  assignAll(model, entity, values as Row, '', assigned);
  return assigned;
}
