import type { DataSource } from 'typeorm';
import { rulesInForce } from '../connection/row-rules.js';
import { storedRows } from '../description/changes.js';
import { origins, type Model } from '../description/model.js';
import { requireMembers } from '../internals.js';
import type { RelationMetadata } from '../values/typeorm-metadata.js';

interface Loader {
  load: (this: Loader, relation: RelationMetadata, entity: unknown, ...rest: unknown[]) => Promise<unknown[]>;
}

const patched = new WeakSet<Loader>();

export function checkLazyRelations({ relationLoader }: DataSource): void {
  requireMembers('TypeORM', 'dataSource.relationLoader', relationLoader, { load: 'function' });
}

/** Undefined for an entity that only the app's own repositories have dealt with. */
function modelOf(entity: unknown): Model | undefined {
  if (typeof entity !== 'object' || !entity) return undefined;
  return origins.get(entity) ?? storedRows.get(entity)?.().model;
}

/**
 * Makes a lazy relation of one of the library's entities load under the row scopes, and from the entity's own data
 * source. The getter on an entity's class belongs to whichever data source was initialized last, which may be another
 * tenant's or one that the library never sees. So this patches what all the loaders share.
 */
export function patchLazyRelations({ relationLoader }: DataSource): void {
  const prototype = Object.getPrototypeOf(relationLoader) as Loader;
  if (patched.has(prototype)) return;
  patched.add(prototype);
  const { load } = prototype;
  prototype.load = function (meta, entity, ...rest) {
    const relation = meta.isLazy ? modelOf(entity)?.relation(meta.propertyPath) : undefined;
    // The getter asks only for what is not loaded. Any other caller is a query builder of the app's own.
    if (!relation || relation.get(entity as object) !== undefined) return load.call(this, meta, entity, ...rest);
    const rules = rulesInForce();
    if (rules) return rules.loadRelated(relation, entity as object);
    const own = relation.model.models.dataSource.relationLoader as unknown as Loader;
    return own === this ? load.call(this, meta, entity, ...rest) : load.call(own, relation.meta, entity);
  };
}
