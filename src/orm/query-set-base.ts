import { currentRuntime } from '../core/current-runtime.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { annotationType, type AnnotationType } from './annotation-type.js';
import { allOf, anyOf } from './conditions.js';
import { withoutRules } from './connection/row-rules.js';
import type { Database } from './database.js';
import { databaseFor, databaseOf, orTenants } from './databases.js';
import type { Model } from './description/model.js';
import { isSliced, type Condition, type QueryState, type SubqueryState } from './query-state.js';
import { readCountedSlice, type CountedSlice } from './reads/counted-slice.js';
import { keysetPage, readBatches, type KeysetOptions, type KeysetPage } from './reads/keyset.js';
import { planRead } from './reads/read-rows.js';
import { Query } from './sql/query.js';
import type { EntityType } from './types.js';
import { SUBQUERY } from './where.js';

/** The members of a queryset that describe it, and those that only the library calls. */
export abstract class QuerySetBase<out E> {
  /** @internal */
  readonly state: QueryState;

  protected constructor(state: unknown) {
    this.state = state as QueryState;
  }

  /** @internal The class or the schema. Unlike `model`, it needs no running app. */
  get entity(): EntityType {
    return this.state.entity;
  }

  /** @internal Where its statements run, with its row scopes. */
  get database(): Database {
    const { rules, unscoped = false } = this.state;
    return this.home.under(rules).unscoped(unscoped);
  }

  /** @internal Its data source, for other work there. It says nothing of row scopes. */
  get home(): Database {
    const { runtime = currentRuntime(), using, entity, runner } = this.state;
    const named = typeof using === 'object' ? databaseFor(runtime, using) : databaseOf(runtime, entity, using);
    return orTenants(named.on(runner), entity);
  }

  /** Describes the entity: its class is `model.entity`, and it lists the columns and relations. */
  get model(): Model {
    return this.home.model(this.state.entity);
  }

  /** @internal What `orderBy()` was given, or nothing. */
  get ordering(): string[] {
    return this.state.ordering?.map(({ path, descending }) => (descending ? `-${path}` : path)) ?? [];
  }

  /** @internal Whether it names its data source, or came from a repository or a builder. */
  get hasDataSource(): boolean {
    return this.state.using !== undefined;
  }

  /** @internal */
  get isSliced(): boolean {
    return isSliced(this.state);
  }

  /** @internal */
  get annotations(): ReadonlyMap<string, AnnotationType> {
    const all = this.state.annotations.size > 0 || this.state.grouping ? [...this.query().annotations] : [];
    return new Map(all.map(([name, { type }]) => [name, annotationType(type)]));
  }

  /** @internal */
  get [SUBQUERY](): SubqueryState {
    return this;
  }

  /** @internal A condition that holds for these rows, for another queryset of the same entity. */
  asCondition(): Condition {
    const { state } = this;
    if (state.empty) return anyOf([]);
    const simple =
      !state.builder && !state.grouping && !isSliced(state) && state.annotations.size === 0 && state.deleted !== 'only';
    return simple ? allOf(state.conditions) : { type: 'rowsOf', state };
  }

  /** @internal Throws for a name that the entity does not have. It runs no query. */
  check(): void {
    // The answer must not depend on the request in which it may be asked.
    withoutRules(() => this.checkNames({ ...this.state, rules: undefined }));
  }

  /** @internal */
  private checkNames(state: QueryState): void {
    const { home: database, model } = this;
    for (const path of state.related) {
      if (model.path(path).column)
        throw new ImproperlyConfigured(`${model.name}.${path} is a column. Only relations can be loaded.`);
    }
    for (const [path, rows] of state.prefetches)
      Query.of(database, model.path(path).relations.at(-1)?.target ?? model, rows).order();
    planRead(Query.of(database, model, { ...state, lock: undefined }), {});
  }

  /** @internal */
  async keysetPage(options: KeysetOptions): Promise<KeysetPage<E>> {
    return (await keysetPage(this.database, this.model, this.state, options)) as KeysetPage<E>;
  }

  /** @internal What `slice(start, end).toArray()` and `count()` give. */
  countedSlice(start: number, end: number): Promise<CountedSlice<E>> {
    return readCountedSlice(this.database, this.state, start, end) as Promise<CountedSlice<E>>;
  }

  /** Reads the rows in lists of at most this size. No connection is held between two of them. */
  batches(size = 2000): AsyncIterable<E[]> {
    // A stream may ask for the later batches from outside the request.
    const db = this.database;
    return readBatches(db.under(db.requestRules), this.model, this.state, size) as AsyncIterable<E[]>;
  }

  /** @internal */
  protected query(state = this.state): Query {
    const db = this.database;
    return Query.of(db, db.model(state.entity), state);
  }
}
