import type { Runtime } from '../core/runtime.js';
import type { RowRules } from './connection/row-rules.js';
import type { Database } from './database.js';
import { databaseFor, databaseOf, findDatabase, orTenants } from './databases.js';
import { origins } from './description/model.js';
import { QuerySet } from './query-set.js';
import { unshown } from './reads/stale-relations.js';
import { lendSight, Sight } from './sight.js';
import type { EntityType } from './types.js';

/** The key under which a view gives its `DataAccess`. */
export const DATA_ACCESS = Symbol('data access');

/**
 * A request's way to its data. It knows the request's data source and the rows in sight, and each `Database` that it
 * gives knows the open transaction. Views and serializers reach querysets, managers and transactions only through it.
 */
export class DataAccess {
  constructor(
    readonly runtime: Runtime,
    /** Undefined if nothing has chosen a data source, so that each entity is in the one that has it. */
    readonly chosen?: Database,
    /** The view's rows. */
    private readonly rows?: QuerySet<object>,
    /** The request's row scopes. What it gives keeps them, also for work that runs outside the request. */
    readonly rules?: RowRules,
  ) {}

  /** The data source with this name, which must exist. Without a name, none is chosen. */
  static named(runtime: Runtime, name: string | null | undefined, rules?: RowRules): DataAccess {
    return new DataAccess(runtime, name == null ? undefined : databaseOf(runtime, undefined, name), undefined, rules);
  }

  /** The database of the request's manager and transactions. */
  get database(): Database {
    return (this.chosen ?? databaseOf(this.runtime)).under(this.rules);
  }

  /** The chosen database, unless it lacks the entity. */
  databaseFor(entity: EntityType): Database {
    const { chosen, runtime, rules } = this;
    return (chosen?.findModel(entity) ? orTenants(chosen, entity) : databaseOf(runtime, entity)).under(rules);
  }

  /** The same, without the row scopes if the view's queryset lifts them from this entity. */
  databaseOfRows(entity: EntityType): Database {
    return this.databaseFor(entity).unscoped(this.liftsScopesFrom(entity));
  }

  /** Whether the view's queryset is an unscoped one of this entity. Its rows are then saved and shown that way too. */
  liftsScopesFrom(entity: EntityType | undefined): boolean {
    const { rows } = this;
    const model = entity && rows?.state.unscoped ? rows.home.findModel(entity) : undefined;
    return model !== undefined && rows?.model.sharesRowsWith(model) === true;
  }

  /** The same access for work on another database. */
  at(database: Database): DataAccess {
    return database.dataSource === this.chosen?.dataSource
      ? this
      : new DataAccess(this.runtime, database, this.rows, this.rules);
  }

  /** The access for the data source that an entity was read from. For any other value, this same access. */
  following(value: unknown): DataAccess {
    const origin = typeof value === 'object' && value ? origins.get(value) : undefined;
    const dataSource = origin?.models.dataSource;
    return !dataSource || dataSource === this.chosen?.dataSource
      ? this
      : this.at(databaseFor(this.runtime, dataSource));
  }

  /** A queryset in this app. Unless it names a data source of its own, it is in the chosen one. */
  place<E>(queryset: QuerySet<E>): QuerySet<E> {
    return queryset.hasDataSource ? queryset.bind(this.runtime).under(this.rules) : this.move(queryset);
  }

  /** Like `place()`, whatever data source the queryset names. */
  move<E>(queryset: QuerySet<E>): QuerySet<E> {
    const { chosen, runtime } = this;
    const bound = queryset.bind(runtime).under(this.rules);
    if (!chosen?.findModel(bound.entity)) return bound;
    return (bound.hasDataSource ? bound.home : findDatabase(runtime, bound.entity)) === chosen
      ? bound
      : bound.within(chosen);
  }

  /** All rows of an entity. */
  objects<E extends object>(entity: EntityType<E>): QuerySet<E> {
    return this.place(QuerySet.of(entity));
  }

  /** Makes the next output of these entities what a read of the view's queryset would give. */
  noteWritten(entities: readonly unknown[], how: 'created' | 'changed'): void {
    const { rows } = this;
    const sight = rows && Sight.of(rows.state);
    for (const entity of entities) {
      if (typeof entity !== 'object' || entity === null || !Object.isExtensible(entity)) continue;
      if (!unshown.get(entity)) unshown.set(entity, how);
      if (sight && isRowOf(rows, entity)) lendSight(entity, sight);
    }
  }
}

/** Whether an object is a row of the queryset's entity. The rows of an `EntitySchema` have no class to tell by. */
function isRowOf({ model }: QuerySet<object>, entity: object): boolean {
  const root = model.meta.parentEntityMetadata?.target ?? model.entityClass;
  if (typeof root === 'function') return entity instanceof root;
  return (origins.get(entity) ?? model).name === model.name;
}
