import type { EntityManager, ObjectLiteral } from 'typeorm';
import type { AbstractClass } from '../core/types.js';
import { databaseOf } from '../orm/databases.js';
import { QuerySet } from '../orm/query-set.js';
import type { EntityType } from '../orm/types.js';
import type { Field } from './fields/field.js';
import { metaOf } from './meta.js';

/** The data source that the serializer's `@Meta` or its view names, if either does. */
function ownDataSourceName(serializer: Field): string | undefined {
  const view = serializer.context.view as { dataSourceName?: string } | undefined;
  return metaOf(itemClassOf(serializer)).dataSource ?? view?.dataSourceName;
}

export function managerOf(serializer: Field): EntityManager {
  const { model } = metaOf(itemClassOf(serializer));
  return databaseOf(serializer.runtime, model as EntityType<ObjectLiteral> | undefined, ownDataSourceName(serializer))
    .manager;
}

export function objectsOf<Entity extends object>(serializer: Field, entity: EntityType<Entity>): QuerySet<Entity> {
  const name = ownDataSourceName(serializer);
  const queryset = QuerySet.of(entity).bind(serializer.runtime);
  return name !== undefined && databaseOf(serializer.runtime, undefined, name).findModel(entity)
    ? queryset.using(name)
    : queryset;
}

function itemClassOf(serializer: Field): AbstractClass {
  return ((serializer as { child?: Field }).child ?? serializer).constructor as AbstractClass;
}
