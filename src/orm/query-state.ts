import type { Column } from './description/column.js';
import type { DataSource, QueryRunner } from 'typeorm';
import type { Runtime } from '../core/runtime.js';
import type { AnnotationSpec, SortSpec } from './annotations.js';
import type { RowRules } from './connection/row-rules.js';
import type { Model } from './description/model.js';
import type { Relation } from './description/relation.js';
import type { LockMode } from './dialects/dialect.js';
import type { Lookup } from './lookups.js';
import type { Selection } from './selection.js';
import type { EntityType } from './types.js';
import { SUBQUERY } from './where.js';

export interface LookupCondition {
  readonly type: 'lookup';
  /** Dotted property names that end in a column or in a relation (its key); or an annotation's name. */
  readonly path: string;
  readonly lookup: Lookup;
  /** A list for `in`, a pair for `range`, a boolean for `isnull`. One that the column cannot hold matches nothing. */
  readonly value: unknown;
  /** What is taken of the value first: one transform, or several in turn. */
  readonly transform?: string | readonly string[] | undefined;
}

/** What `queryset.where()` takes. A lookup through a to-many relation holds if any related row meets it. */
export type Condition =
  | LookupCondition
  | { readonly type: 'and' | 'or'; readonly conditions: readonly Condition[] }
  | { readonly type: 'not' | 'sameRow'; readonly condition: Condition }
  /** TypeORM's find conditions, as `filter()` takes them. */
  | { readonly type: 'find'; readonly where: object }
  /** The rows of another queryset of the same entity. */
  | { readonly type: 'rowsOf'; readonly state: QueryState }
  /** The rows that an entity has in a relation whose target is the queryset's entity. */
  | { readonly type: 'relatedTo'; readonly relation: Relation; readonly entity: object };

/** The SQL of a user's query builder, which selects the key's columns under the names `keys`. */
export interface BuilderSql {
  readonly sql: string;
  readonly parameters: Readonly<Record<string, unknown>>;
  readonly keys: readonly string[];
}

/** What a queryset was when `groupBy()` was called. Its own conditions and annotations are then those of the groups. */
export interface Grouping {
  readonly keys: readonly string[];
  readonly rows: Pick<QueryState, 'builder' | 'conditions' | 'annotations'>;
}

/** All that a queryset is. Nothing in it needs a data source until a query runs. */
export interface QueryState {
  readonly entity: EntityType;
  readonly runtime: Runtime | undefined;
  /** A data source or its name. Without it, the one that has the entity. */
  readonly using: DataSource | string | undefined;
  readonly runner: QueryRunner | undefined;
  readonly builder: BuilderSql | undefined;
  readonly conditions: readonly Condition[];
  readonly annotations: ReadonlyMap<string, AnnotationSpec>;
  /** Without it, the entity's own. */
  readonly ordering: readonly SortSpec[] | undefined;
  readonly reversed: boolean;
  readonly offset: number;
  readonly limit: number | undefined;
  /** Known to have no rows, so it needs no query. */
  readonly empty: boolean;
  readonly distinct: boolean;
  readonly deleted: 'hide' | 'include' | 'only';
  /** Whether the row scopes are lifted. Without it, a prefetch follows the queryset that loads it. */
  readonly unscoped: boolean | undefined;
  /** The row scopes of the request that made it. Without them, those of the request that runs it. */
  readonly rules: RowRules | undefined;
  readonly lock: LockMode | undefined;
  /** The paths of the relations to load, and for some of them the rows to choose from. */
  readonly related: readonly string[];
  readonly prefetches: ReadonlyMap<string, QueryState>;
  readonly selection: Selection | undefined;
  readonly grouping: Grouping | undefined;
}

const NOTHING = new Map<never, never>();

export function initialState(entity: EntityType): QueryState {
  return {
    entity,
    runtime: undefined,
    using: undefined,
    runner: undefined,
    builder: undefined,
    conditions: [],
    annotations: NOTHING,
    ordering: undefined,
    reversed: false,
    offset: 0,
    limit: undefined,
    empty: false,
    distinct: false,
    deleted: 'hide',
    unscoped: undefined,
    rules: undefined,
    lock: undefined,
    related: [],
    prefetches: NOTHING,
    selection: undefined,
    grouping: undefined,
  };
}

export function allRowsOf(model: Model): QueryState {
  return initialState(model.meta.target as EntityType);
}

export function isSliced({ offset, limit }: QueryState): boolean {
  return offset > 0 || limit !== undefined;
}

/** The part of the state's rows from `start` up to `end`. */
export function sliced(state: QueryState, start: number, end: number | undefined): QueryState {
  const last = Math.min(end ?? Infinity, state.limit ?? Infinity);
  const limit = last === Infinity ? undefined : Math.max(0, last - start);
  return { ...state, offset: state.offset + start, limit, empty: state.empty || limit === 0 };
}

/** The groups of the state's rows. Of its ordering, only the terms that name a key still apply. */
export function grouped(state: QueryState, keys: readonly string[]): QueryState {
  const { builder, conditions, annotations } = state;
  const kept = state.ordering?.filter(({ path }) => keys.includes(path)) ?? [];
  return {
    ...state,
    grouping: { keys, rows: { builder, conditions, annotations } },
    builder: undefined,
    conditions: [],
    annotations: NOTHING,
    ordering: kept.length > 0 ? kept : keys.map((path) => ({ path, descending: false })),
    lock: undefined,
    related: [],
    prefetches: NOTHING,
  };
}

/** A queryset's rows as a value in a condition: their keys, or the values on `path`. */
export interface SubqueryState {
  readonly state: QueryState;
  readonly path?: string | undefined;
  /** In place of `path`: a column at the end of relations that may lead to many rows. */
  readonly joined?: { readonly relations: readonly Relation[]; readonly column: Column };
}

export function subqueryOf(value: unknown): SubqueryState | undefined {
  return typeof value === 'object' ? (value as { [SUBQUERY]?: SubqueryState } | null)?.[SUBQUERY] : undefined;
}
