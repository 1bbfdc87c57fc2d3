import type { EntityMetadata, ObjectLiteral, QueryRunner, Repository, SelectQueryBuilder } from 'typeorm';
import { dataSourceOf } from '../core/peer-versions.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Model, OrderTerm, RelationId } from './description/model.js';
import { initialState, type QueryState } from './query-state.js';
import type { EntityType } from './types.js';

type Builder = SelectQueryBuilder<ObjectLiteral>;

export function stateOfRepository({ manager, target }: Repository<ObjectLiteral>): QueryState {
  const using = dataSourceOf(manager);
  return {
    ...initialState(target as EntityType),
    using,
    // A manager with no runner of its own only borrows that of the open block.
    runner: manager !== using.manager && Object.hasOwn(manager, 'queryRunner') ? manager.queryRunner : undefined,
  };
}

/** For each alias that stands for a relation, its path from the main entity, with a dot at the end. */
function aliasPaths({ expressionMap }: Builder): Map<string | undefined, string> {
  const paths = new Map([[expressionMap.mainAlias?.name, '']]);
  for (const { alias, parentAlias, relation } of expressionMap.joinAttributes) {
    const parent = paths.get(parentAlias);
    if (relation && parentAlias && parent !== undefined) paths.set(alias.name, `${parent}${relation.propertyPath}.`);
  }
  return paths;
}

function orderingOf(builder: Builder): OrderTerm[] | undefined {
  const paths = aliasPaths(builder);
  const terms = Object.entries(builder.expressionMap.orderBys).map(([sort, order]): OrderTerm => {
    const [, alias, property] = /^(\w+)\.([\w.]+)$/.exec(sort) ?? [];
    const prefix = alias === undefined ? undefined : paths.get(alias);
    if (prefix === undefined) {
      throw new ImproperlyConfigured(
        `QuerySet.of() cannot keep the builder's order by ${sort}. Use annotate() and orderBy() on the queryset.`,
      );
    }
    const { order: direction, nulls } = typeof order === 'string' ? { order, nulls: undefined } : order;
    return {
      path: prefix + property,
      descending: direction === 'DESC',
      nulls: nulls && (nulls === 'NULLS FIRST' ? 'first' : 'last'),
    };
  });
  return terms.length > 0 ? terms : undefined;
}

/** TypeORM itself adds the condition that hides soft-deleted rows. */
function isUnconditional(condition: string | undefined, alias: string, metadata: EntityMetadata | undefined): boolean {
  const own = `${alias}.${metadata?.deleteDateColumn?.propertyName} IS NULL`;
  return !condition || condition.replace(/[()]/g, '').trim() === own;
}

function relatedOf(builder: Builder): string[] {
  const paths = aliasPaths(builder);
  return builder.expressionMap.joinAttributes
    .filter(({ isSelected }) => isSelected)
    .map(({ alias, condition, mapToProperty, metadata }) => {
      const path = paths.get(alias.name);
      // Loading the whole relation instead would show rows that the join was meant to leave out.
      if (path && isUnconditional(condition, alias.name, metadata) && !mapToProperty) return path.slice(0, -1);
      throw new ImproperlyConfigured(
        `QuerySet.of() cannot keep the builder's join that selects '${alias.name}' with a condition or a mapping. ` +
          `Use prefetchRelated(path, queryset) on the queryset.`,
      );
    });
}

/** The builder becomes a subquery for keys, so no OR in it can escape the conditions that are added later. */
export function stateOfBuilder(builder: Builder): QueryState {
  const { mainAlias, skip, offset, take, limit, withDeleted } = builder.expressionMap;
  if (!mainAlias?.hasMetadata)
    throw new ImproperlyConfigured('QuerySet.of() needs a builder that selects from an entity.');
  const inner = builder.clone();
  Object.assign(inner.expressionMap, {
    orderBys: {},
    disableGlobalOrder: true,
    skip: undefined,
    offset: undefined,
    take: undefined,
    limit: undefined,
    lockMode: undefined,
  });
  // What is selected by name may be what GROUP BY or HAVING refers to.
  inner.expressionMap.selects = inner.expressionMap.selects.filter(({ aliasName }) => aliasName);
  const keys = mainAlias.metadata.primaryColumns.map(({ databaseName }, index) => {
    inner.addSelect(`${inner.escape(mainAlias.name)}.${inner.escape(databaseName)}`, `drf_key_${index}`);
    return `drf_key_${index}`;
  });
  return {
    ...initialState(mainAlias.metadata.target as EntityType),
    using: dataSourceOf(builder),
    runner: (builder as unknown as { queryRunner?: QueryRunner }).queryRunner,
    builder: { sql: inner.getQuery(), parameters: inner.getParameters(), keys },
    ordering: orderingOf(builder),
    related: relatedOf(builder),
    offset: skip ?? offset ?? 0,
    limit: take ?? limit,
    deleted: withDeleted ? 'include' : 'hide',
  };
}

/** The rows that the condition of a `@RelationId()` leaves, in its order. It may give another one each time. */
export function narrowedByBuilder(
  state: QueryState,
  { meta, models }: Model,
  condition: NonNullable<RelationId['condition']>,
): QueryState {
  const given = models.dataSource.createQueryBuilder(meta.target, condition.alias ?? meta.tableName) as Builder;
  condition.apply(given);
  // Only keys are read, so what a join selects does not matter.
  const { builder, ordering, deleted, offset, limit } = stateOfBuilder(given.select(given.alias));
  return { ...state, builder, ordering, deleted, offset, limit };
}
