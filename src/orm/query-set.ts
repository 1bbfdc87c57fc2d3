import type { ObjectLiteral, Repository, SelectQueryBuilder } from 'typeorm';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import { collectAnnotations, toSortSpec, withExpressions } from './annotations.js';
import { stateOfBuilder, stateOfRepository } from './builder-state.js';
import { excludedConditions, findConditions } from './conditions.js';
import type { RowRules } from './connection/row-rules.js';
import type { Database } from './database.js';
import type { Model } from './description/model.js';
import type {
  ComputedValues,
  Expressions,
  GroupKeys,
  PartPath,
  SortTerm,
  ValuePath,
  WhereOrCallback,
} from './expression-types.js';
import type { Lookups } from './lookup-types.js';
import { toBuilder } from './query-builders.js';
import { QuerySetBase } from './query-set-base.js';
import { grouped, initialState, isSliced, sliced, type Condition, type QueryState } from './query-state.js';
import { readRows } from './reads/read-rows.js';
import { readFirst, readOne } from './reads/single-row.js';
import { aggregateRows, countRows, hasRows, readValues } from './reads/summaries.js';
import type { Selection } from './selection.js';
import type {
  BulkCreateOptions,
  Computed,
  Conditions,
  EntityType,
  EntityValues,
  FieldPath,
  Ordering,
  RelationPath,
  RowsOf,
  Subquery,
  TypeAt,
  UpdateValues,
  Values,
  WrittenField,
} from './types.js';
import { isTypeorm, type Row } from './values/typeorm-metadata.js';
import { SUBQUERY } from './where.js';
import { createRows } from './writes/bulk-create.js';
import { updateEach } from './writes/bulk-update.js';
import { findOrCreate } from './writes/find-or-create.js';
import { insertOne } from './writes/insert.js';
import { deleteRows, restoreRows, updateRows } from './writes/query-writes.js';
import { saveEntity } from './writes/save.js';

/** What `groupBy()` gives: a queryset of plain objects `G`, whose aggregates are over the rows `E` of each group. */
export type Groups<E, G> = {
  /** Adds values to each group: `annotate(({ count }) => ({ n: count() }))`. They may use those added before. */
  annotate<A extends Record<string, Computed<unknown>>>(
    describe: (expressions: Expressions<Omit<G, keyof E> & E>) => A,
  ): Groups<E, G & ComputedValues<A>>;
} & QuerySet<G>;

/**
 * A description of some rows. Each method that narrows it gives a new one, and nothing runs until a method that gives a
 * promise is called, so one queryset can serve every request.
 */
export class QuerySet<out E = object> extends QuerySetBase<E> implements AsyncIterable<E> {
  private constructor(state: unknown) {
    super(state);
  }

  /** All rows of an entity, of a repository, or that a select query builder finds. */
  static of<E extends object>(entity: EntityType<E>): QuerySet<E>;
  static of<E extends object>(source: EntityType<E> | QuerySet<E>): QuerySet<E>;
  static of<E extends ObjectLiteral>(source: Repository<E> | SelectQueryBuilder<E>): QuerySet<E>;
  static of(source: unknown): QuerySet {
    if (QuerySet.is(source)) return source;
    if (typeof source === 'function' || isTypeorm(source, 'EntitySchema'))
      return new QuerySet(initialState(source as EntityType));
    if (isTypeorm(source, 'SelectQueryBuilder'))
      return new QuerySet(stateOfBuilder(source as SelectQueryBuilder<ObjectLiteral>));
    if ((source as Row | undefined)?.manager)
      return new QuerySet(stateOfRepository(source as Repository<ObjectLiteral>));
    throw new ImproperlyConfigured(
      `QuerySet.of() takes an entity, a repository or a select query builder, not ${String(source)}. An entity can be ` +
        `undefined while its file is still being imported in a circle.`,
    );
  }

  /** @internal */
  static is(value: unknown): value is QuerySet {
    return value instanceof QuerySet;
  }

  /** @internal All rows of a model, in its own data source. */
  static ofModel<E = object>({ meta, models }: Model, runtime: Runtime): QuerySet<E> {
    return new QuerySet({ ...initialState(meta.target as EntityType), using: models.dataSource, runtime });
  }

  /** The same rows, in the data source with this name. */
  using(name: string): QuerySet<E> {
    // A tenant's name that is missing must not lead to the default data source.
    if (name == null) throw new ImproperlyConfigured(`using() takes the name of a data source, not ${name}.`);
    return this.with({ using: name, runner: undefined });
  }

  all(): QuerySet<E> {
    return this;
  }

  /** No rows, and no query for them. */
  none(): QuerySet<E> {
    return this.with({ empty: true });
  }

  /** The rows that also meet conditions: `filter({ title__icontains: 'sea' })`. A list of them means any one. */
  filter<T>(this: QuerySet<T>, where: NoInfer<WhereOrCallback<T>>): QuerySet<E> {
    return this.where(findConditions(where)) as QuerySet<never>;
  }

  /** The rows that `filter()` would leave out. */
  exclude<T>(this: QuerySet<T>, where: NoInfer<WhereOrCallback<T>>): QuerySet<E> {
    const condition = excludedConditions(where);
    return (condition ? this.where(condition) : this) as QuerySet<never>;
  }

  /**
   * Replaces the ordering: `orderBy('-released', 'publisher.name')`, or `orderBy(({ lower }) => lower('title'))`. The
   * primary key always ends it.
   */
  orderBy<T>(
    this: QuerySet<T>,
    ...terms: NoInfer<
      Ordering<T> | PartPath<T> | `-${PartPath<T>}` | ((expressions: Expressions<T>) => SortTerm<T> | SortTerm<T>[])
    >[]
  ): QuerySet<E> {
    return this.orderByPaths(terms.flatMap(withExpressions)) as QuerySet<never>;
  }

  /** One object for each set of these values that some rows have. Its `annotate()` then aggregates those rows. */
  groupBy<T, P extends ValuePath<T>>(this: QuerySet<T>, ...keys: P[]): Groups<T, GroupKeys<T, P>> {
    if (this.state.grouping) throw new TypeError('Groups cannot be grouped again. Give all the keys to one groupBy().');
    if (keys.length === 0) throw new TypeError('groupBy() needs a key. For one value over all rows, use aggregate().');
    return new QuerySet(grouped(this.unsliced('group').state, [...new Set(keys)])) as never;
  }

  /** The same rows, last first. */
  reverse(): QuerySet<E> {
    return this.unsliced('reverse').with({ reversed: !this.state.reversed });
  }

  /** The rows from `start` up to but not including `end`. Filter and sort first. */
  slice(start = 0, end?: number): QuerySet<E> {
    if (![start, end ?? 0].every((index) => Number.isInteger(index) && index >= 0)) {
      throw new RangeError(`slice() takes whole numbers from 0, not ${start} and ${end}.`);
    }
    const most = Number.MAX_SAFE_INTEGER;
    return new QuerySet(sliced(this.state, Math.min(start, most), end && Math.min(end, most)));
  }

  /** Makes `values()` leave out repeats. Entities are never repeated, whatever the conditions go through. */
  distinct(): QuerySet<E> {
    return this.with({ distinct: true });
  }

  /** Loads relations with the rows, for your own code to read. Serializers load what they show by themselves. */
  selectRelated<T>(this: QuerySet<T>, ...paths: NoInfer<RelationPath<T>>[]): QuerySet<E> {
    return this.with({ related: [...this.state.related, ...paths] }) as QuerySet<never>;
  }

  /** Like `selectRelated()`. With a queryset, the relation holds only its rows, in its order, also in serializers. */
  prefetchRelated<T>(this: QuerySet<T>, ...paths: NoInfer<RelationPath<T>>[]): QuerySet<E>;
  prefetchRelated<T, P extends RelationPath<T>>(
    this: QuerySet<T>,
    path: P,
    rows: RowsOf<NoInfer<TypeAt<T, P>>>,
  ): QuerySet<E>;
  prefetchRelated(...paths: unknown[]): QuerySet<E> {
    const [path, rows] = paths;
    const { related, prefetches } = this.state;
    if (!QuerySet.is(rows)) return this.with({ related: [...related, ...(paths as string[])] });
    return this.with({
      related: [...related, path as string],
      prefetches: new Map(prefetches).set(path as string, { ...rows.state, unscoped: rows.state.unscoped ?? false }),
    });
  }

  /** Adds computed values to each row, to show, filter or sort by: `annotate(({ count }) => ({ reviewCount: count('reviews') }))`. */
  annotate<T, A extends Record<string, Computed<unknown>>>(
    this: QuerySet<T>,
    describe: (expressions: Expressions<T>) => A,
  ): QuerySet<E & ComputedValues<A>> {
    return this.with({
      annotations: new Map([...this.state.annotations, ...collectAnnotations(describe)]),
    }) as QuerySet<never>;
  }

  /** Also the soft-deleted rows. Related rows that are deleted stay hidden. */
  withDeleted(): QuerySet<E> {
    return this.with({ deleted: 'include' });
  }

  onlyDeleted(): QuerySet<E> {
    return this.with({ deleted: 'only' });
  }

  /** Lifts the row scopes from all that this queryset reads and writes, its relations included. */
  unscoped(): QuerySet<E> {
    return this.with({ unscoped: true });
  }

  /** Locks the rows that it reads until the transaction ends. Use it inside `atomic()`. */
  selectForUpdate({
    nowait = false,
    skipLocked = false,
  }: { nowait?: boolean; skipLocked?: boolean } = {}): QuerySet<E> {
    return this.with({ lock: skipLocked ? 'skipLocked' : nowait ? 'nowait' : 'wait' });
  }

  /** One column of these rows, as a value in another queryset's conditions. For their keys, pass the queryset itself. */
  subquery<T, P extends FieldPath<T>>(
    this: QuerySet<T>,
    path: P,
  ): Subquery<Extract<TypeAt<T, P>, string | number | boolean | Date>> {
    return { [SUBQUERY]: { state: this.state, path }, subqueryOf: undefined } as Subquery<never>;
  }

  /** TypeORM's builder for these rows. Whatever is added to it can only narrow them. */
  toQueryBuilder<T extends ObjectLiteral>(this: QuerySet<T>, alias: string): SelectQueryBuilder<T> {
    return toBuilder(this.query(), alias) as SelectQueryBuilder<T>;
  }

  async toArray(): Promise<E[]> {
    return (await readRows(this.query())).objects as E[];
  }

  /** Reads the rows in batches, so that any number of them fit in memory. */
  async *[Symbol.asyncIterator](): AsyncIterator<E> {
    for await (const rows of this.batches()) yield* rows;
  }

  /** Plain objects with only these paths. A relation gives its key. Without paths, every column that is not hidden. */
  values<T>(this: QuerySet<T>): Promise<Record<string, unknown>[]>;
  values<T, P extends FieldPath<T>>(this: QuerySet<T>, ...paths: P[]): Promise<Values<T, P>[]>;
  async values(...paths: string[]): Promise<unknown[]> {
    return readValues(this.query(), paths);
  }

  async first(): Promise<E | undefined> {
    return (await readFirst(this.query(sliced(this.state, 0, 1)))) as E | undefined;
  }

  async last(): Promise<E | undefined> {
    return this.reverse().first();
  }

  /** The one row that meets the conditions. Throws `DoesNotExist` or `MultipleObjectsReturned`. */
  async get<T>(this: QuerySet<T>, ...where: [] | [where: NoInfer<WhereOrCallback<T>>]): Promise<E> {
    const { state } = where.length > 0 ? this.where(findConditions(where[0])) : this;
    return (await readOne(this.query(sliced(state, 0, 2)), isSliced(state))) as E;
  }

  async count(): Promise<number> {
    return countRows(this.query());
  }

  async exists(): Promise<boolean> {
    return hasRows(this.query(sliced(this.state, 0, 1)));
  }

  /** Values over all the rows: `aggregate(({ sum }) => ({ total: sum('price') }))`. */
  async aggregate<T, A extends Record<string, Computed<unknown>>>(
    this: QuerySet<T>,
    describe: (expressions: Expressions<T>) => A,
  ): Promise<ComputedValues<A>> {
    return (await aggregateRows(this.query(), collectAnnotations(describe))) as ComputedValues<A>;
  }

  /** Inserts a row, with its relations. A key that exists is an error, and never overwrites. */
  async create<T>(this: QuerySet<T>, values: NoInfer<EntityValues<T>>): Promise<E> {
    return (await insertOne(this.database, this.model, values)) as E;
  }

  /**
   * Inserts many rows in a few statements, all or none. With `ignoreConflicts` it gives only the new rows, and with
   * `updateConflicts` the new or changed row for each item.
   */
  async bulkCreate<T>(
    this: QuerySet<T>,
    rows: readonly NoInfer<EntityValues<T>>[],
    options: NoInfer<BulkCreateOptions<T>> = {},
  ): Promise<E[]> {
    return (await createRows(this.database, this.model, this.state, rows, options)) as E[];
  }

  /**
   * Writes what has changed on an entity since it was read, or only these `fields`, with its listeners. A new entity is
   * inserted. A row that is gone, or is not among the queryset's, throws `DoesNotExist`.
   */
  async save<T, Saved extends NoInfer<Partial<T>> & object>(
    this: QuerySet<T>,
    entity: Saved,
    { fields }: { fields?: readonly NoInfer<WrittenField<T>>[] } = {},
  ): Promise<Saved> {
    await saveEntity(this.database, this.model, this.state, entity, fields);
    return entity;
  }

  /**
   * Writes some fields of many entities in a few statements, all or none, without listeners. It gives the number of
   * rows, and passes over those that are not among the queryset's.
   */
  async bulkUpdate<T>(
    this: QuerySet<T>,
    entities: readonly NoInfer<T | EntityValues<T>>[],
    fields: readonly NoInfer<WrittenField<T>>[],
    { batchSize }: { batchSize?: number } = {},
  ): Promise<number> {
    return updateEach(this.database, this.model, this.state, entities as readonly object[], fields, batchSize);
  }

  /** The row that meets the conditions, or a new one made of them and `defaults`. Races need a unique constraint. */
  async getOrCreate<T>(
    this: QuerySet<T>,
    where: NoInfer<Conditions<T> | Lookups<T>>,
    defaults?: NoInfer<EntityValues<T>>,
  ): Promise<[row: E, created: boolean]> {
    const { state } = this.where(findConditions(where));
    return (await findOrCreate(this.database, state, where, defaults ?? {}, false)) as [E, boolean];
  }

  /** Like `getOrCreate()`, and a row that exists gets the values too. */
  async updateOrCreate<T>(
    this: QuerySet<T>,
    where: NoInfer<Conditions<T> | Lookups<T>>,
    values: NoInfer<EntityValues<T>>,
  ): Promise<[row: E, created: boolean]> {
    const { state } = this.where(findConditions(where));
    return (await findOrCreate(this.database, state, where, values, true)) as [E, boolean];
  }

  /**
   * Sets columns of all the rows in one statement, without listeners, and gives the number of rows. A callback can
   * compute them from each row: `update(({ add }) => ({ viewCount: add('viewCount', 1) }))`.
   */
  async update<T>(
    this: QuerySet<T>,
    values: NoInfer<UpdateValues<T> | ((expressions: Expressions<T>) => UpdateValues<T>)>,
  ): Promise<number> {
    return updateRows(this.database, this.model, this.state, withExpressions(values) as Row);
  }

  /** Deletes the rows and gives their number. With a delete-date column, it only sets that. */
  async delete(): Promise<number> {
    return deleteRows(this.database, this.model, this.state, false);
  }

  /** Removes the rows from the table, also where there is a delete-date column. */
  async hardDelete(): Promise<number> {
    return deleteRows(this.database, this.model, this.state, true);
  }

  /** Brings back the soft-deleted rows that meet the conditions, and gives their number. */
  async restore(): Promise<number> {
    return restoreRows(this.database, this.model, this.state);
  }

  /** @internal The same queryset for one app, where several run in a process. */
  bind(runtime: Runtime): QuerySet<E> {
    return this.state.runtime === runtime ? this : this.with({ runtime });
  }

  /** @internal The same rows under one request's row scopes, wherever they are read. */
  under(rules: RowRules | undefined): QuerySet<E> {
    return !rules || this.state.rules ? this : this.with({ rules });
  }

  /** @internal The same rows in a database, and on its query runner if it has one. */
  within({ dataSource, boundRunner }: Database): QuerySet<E> {
    return this.with({ using: dataSource, runner: boundRunner });
  }

  /** @internal The same rows, which hold only the related rows that another queryset's would. */
  withPrefetchesOf({ state }: QuerySet<object>): QuerySet<E> {
    const { prefetches, related } = this.state;
    const added = [...state.prefetches].filter(([path]) => !prefetches.has(path));
    if (added.length === 0) return this;
    return this.with({
      prefetches: new Map([...prefetches, ...added]),
      related: [...related, ...added.map(([path]) => path)],
    });
  }

  /** @internal */
  where(condition: Condition): QuerySet<E> {
    return this.unsliced('filter').with({ conditions: [...this.state.conditions, condition] });
  }

  /** @internal */
  orderByPaths(paths: readonly unknown[]): QuerySet<E> {
    return this.unsliced('sort').with({ ordering: paths.map(toSortSpec), reversed: false });
  }

  /** @internal */
  withSelection(selection: Selection | undefined): QuerySet<E> {
    return this.with({ selection });
  }

  private with(changes: Partial<QueryState>): QuerySet<E> {
    return new QuerySet({ ...this.state, ...changes });
  }

  private unsliced(verb: string): this {
    if (isSliced(this.state)) throw new TypeError(`Cannot ${verb} a queryset after slice(). Slice it last.`);
    return this;
  }
}
