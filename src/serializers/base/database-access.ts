import type { EntityManager } from 'typeorm';
import type { AbstractClass } from '../../core/types.js';
import { DATA_ACCESS, DataAccess } from '../../orm/data-access.js';
import type { Database } from '../../orm/database.js';
import { databaseOf } from '../../orm/databases.js';
import { QuerySet } from '../../orm/query-set.js';
import type { EntityType } from '../../orm/types.js';
import type { SerializerContext } from '../support/context.js';
import type { Field } from './field.js';
import { metaOf } from './meta.js';

/** The `DataAccess` of the request's view. Undefined outside a request. */
export function requestAccessOf({ view, request }: SerializerContext): DataAccess | undefined {
  const holder = (view ?? request?.view) as { [DATA_ACCESS]?: DataAccess } | undefined;
  return holder?.[DATA_ACCESS];
}

/**
 * A field's way to its data. The nearest `@Meta` that names a data source chooses it, then the entity that the outermost
 * serializer was given, and then the request.
 */
export function accessOf(field: Field): DataAccess {
  const { runtime, context, root } = field;
  const access =
    requestAccessOf(context) ??
    DataAccess.named(runtime, (context.view as { dataSourceName?: string } | undefined)?.dataSourceName);
  for (let holder: Field | undefined = field; holder; holder = holder.parent) {
    const name = metaOf(itemClassOf(holder)).dataSource;
    if (name !== undefined) return access.at(databaseOf(runtime, undefined, name));
  }
  const { instance } = root;
  if (QuerySet.is(instance) && instance.hasDataSource) return access.at(instance.bind(runtime).home);
  return access.following(Array.isArray(instance) ? instance[0] : instance);
}

/** Where a serializer's rows of this entity are. */
export function databaseOfSerializer(serializer: Field, entity: EntityType): Database {
  const access = accessOf(serializer);
  // If the class names a data source, that one must hold the entity. No other is tried.
  const isNamed = metaOf(itemClassOf(serializer)).dataSource !== undefined;
  const database = isNamed ? access.database : access.databaseFor(entity);
  if (!access.rules) return database;
  return database.unscoped(
    access.liftsScopesFrom(metaOf(itemClassOf(serializer.root)).model as EntityType | undefined),
  );
}

export function managerOf(serializer: Field): EntityManager {
  const model = metaOf(itemClassOf(serializer)).model as EntityType | undefined;
  return (model ? databaseOfSerializer(serializer, model) : accessOf(serializer).database).manager;
}

function itemClassOf(serializer: Field): AbstractClass {
  return ((serializer as { child?: Field }).child ?? serializer).constructor as AbstractClass;
}
