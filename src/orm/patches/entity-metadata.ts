import type { DataSource } from 'typeorm';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { isUnchanged, suppliesOf, supplyOf, type Supplies } from '../description/supplied.js';
import { requireMembers } from '../internals.js';
import type { RelationMetadata } from '../values/typeorm-metadata.js';

const NO_REMOVAL = { isCascadeRemove: false, isCascadeSoftRemove: false, isCascadeRecover: false };

/** The notes on an entity from this data source. In another one it is a new row, which needs all its values. */
function ownSupplies({ models }: Model, entity: unknown): Supplies | undefined {
  const supplies = typeof entity === 'object' && entity ? suppliesOf(entity) : undefined;
  return supplies?.model.models === models ? supplies : undefined;
}

/** Whether the app has given the id column beside a relation another value than the relation has. */
function idColumnDisagrees(entity: object, relation: Relation): boolean {
  const related = relation.get(entity);
  return relation.foreignKey.some((column) => {
    const [own, held] = [column.get(entity), related && column.references?.get(related)];
    const identity = (value: unknown) => (value == null ? null : column.codec.identity(value));
    return !column.implicit && own !== undefined && identity(own) !== identity(held);
  });
}

/** Makes TypeORM take a relation for one that was never loaded, as long as it holds what the library put there. */
function hideUnchanged(relation: Relation): void {
  const { meta, model } = relation;
  // TypeORM finds the row by such a relation, or works out its place in a tree.
  const isKey = relation.hasForeignKey && meta.joinColumns.some((column) => column.isPrimary && column.isVirtual);
  if (isKey || meta.isTreeParent) return;
  const read = meta.getEntityValue.bind(meta);
  meta.getEntityValue = (entity, lazily) =>
    !lazily && ownSupplies(model, entity)?.handedOver && supplyOf(entity, relation)
      ? undefined
      : (read(entity, lazily) as unknown);
}

export function checkEntityMetadata({ entityMetadatas }: DataSource): void {
  for (const meta of entityMetadatas) {
    requireMembers('TypeORM', 'entityMetadata', meta, { extractRelationValuesFromEntity: 'function' });
    for (const relation of meta.relations)
      requireMembers('TypeORM', 'relationMetadata', relation, { getEntityValue: 'function' });
  }
}

/**
 * TypeORM takes every relation that an entity holds for the app's wish: `save()` writes it, and `remove()` cascades
 * along it. The library's entities also hold relations that nobody asked for, and lists and nulls that leave hidden
 * rows out. This makes TypeORM treat them as it would an entity from `findOne()`.
 */
export function patchEntityMetadata(model: Model): void {
  const { meta } = model;
  model.relations.forEach(hideUnchanged);
  const extract = meta.extractRelationValuesFromEntity.bind(meta);
  // TypeORM calls this first for each entity that it is to save or remove, to find the cascades.
  meta.extractRelationValuesFromEntity = (entity, relations) => {
    const supplies = ownSupplies(model, entity);
    if (!supplies) return extract(entity, relations);
    supplies.entries = supplies.entries.filter((entry) => isUnchanged(entity, entry));
    for (const { relation } of supplies.entries)
      if (idColumnDisagrees(entity, relation)) relation.set(entity, undefined);
    // A change to a related entity is still saved by a cascade, so this one call sees every value.
    supplies.handedOver = false;
    const found = extract(entity, relations);
    supplies.handedOver = true;
    const unasked = new Set(supplies.entries.filter(({ asked }) => !asked).map(({ relation }) => relation.name));
    return found.map(([relation, ...rest]) => [
      unasked.has(relation.propertyPath)
        ? Object.assign(Object.create(relation) as RelationMetadata, NO_REMOVAL)
        : relation,
      ...rest,
    ]);
  };
}
