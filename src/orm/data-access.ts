import type { Runtime } from '../core/runtime.js';
import type { Database } from './database.js';
import { databaseFor, databaseOf, findDatabase } from './databases.js';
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
  ) {}

  /** The data source with this name, which must exist. Without a name, none is chosen. */
  static named(runtime: Runtime, name: string | null | undefined): DataAccess {
    return new DataAccess(runtime, name == null ? undefined : databaseOf(runtime, undefined, name));
  }

  /** The database of the request's manager and transactions. */
  get database(): Database {
    return this.chosen ?? databaseOf(this.runtime);
  }

  /** The chosen database, unless it lacks the entity. */
  databaseFor(entity: EntityType): Database {
    return this.chosen?.findModel(entity) ? this.chosen : databaseOf(this.runtime, entity);
  }

  /** The same access for work on another database. */
  at(database: Database): DataAccess {
    return database.dataSource === this.chosen?.dataSource ? this : new DataAccess(this.runtime, database, this.rows);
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
    return queryset.hasDataSource ? queryset.bind(this.runtime) : this.move(queryset);
  }

  /** Like `place()`, whatever data source the queryset names. */
  move<E>(queryset: QuerySet<E>): QuerySet<E> {
    const { chosen, runtime } = this;
    const bound = queryset.bind(runtime);
    if (!chosen?.findModel(bound.entity)) return bound;
    return (bound.hasDataSource ? bound.database : findDatabase(runtime, bound.entity)) === chosen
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
