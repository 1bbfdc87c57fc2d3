import type { DataSource, QueryRunner } from 'typeorm';
import { isPlainObject } from '../core/plain-object.js';
import { plainUsers } from '../core/request-users.js';
import type { Runtime } from '../core/runtime.js';
import type { AnnotationSpec } from './annotations.js';
import type { Condition } from './conditions.js';
import type { OrderTerm } from './description/model.js';
import { origins } from './description/model.js';
import type { Selection } from './selection.js';
import { undefinedValue } from './sql/binder.js';
import type { EntityType } from './types.js';

/** The SQL of a user's query builder, which selects the key's columns under the names `keys`. */
export interface BuilderSql {
  readonly sql: string;
  readonly parameters: Readonly<Record<string, unknown>>;
  readonly keys: readonly string[];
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
  readonly ordering: readonly OrderTerm[] | undefined;
  readonly reversed: boolean;
  readonly offset: number;
  readonly limit: number | undefined;
  /** Known to have no rows, so it needs no query. */
  readonly empty: boolean;
  readonly distinct: boolean;
  readonly deleted: 'hide' | 'include' | 'only';
  /**
   * The first three are `selectForUpdate()`'s. `write` keeps other writers out but lets rows refer to these, and `latest`
   * only reads past a snapshot.
   */
  readonly lock: 'wait' | 'nowait' | 'skipLocked' | 'write' | 'latest' | undefined;
  /** The paths of the relations to load, and for some of them the rows to choose from. */
  readonly related: readonly string[];
  readonly prefetches: ReadonlyMap<string, QueryState>;
  readonly selection: Selection | undefined;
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
    lock: undefined,
    related: [],
    prefetches: NOTHING,
    selection: undefined,
  };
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

/** A queryset's rows as a value in a condition: their keys, or the values on `path`. */
export interface SubqueryState {
  readonly state: QueryState;
  readonly path?: string | undefined;
}

/** A symbol, so that nothing parsed from a request can pass for a subquery. */
export const SUBQUERY = Symbol('subquery');

export function subqueryOf(value: unknown): SubqueryState | undefined {
  return typeof value === 'object' ? (value as { [SUBQUERY]?: SubqueryState } | null)?.[SUBQUERY] : undefined;
}

/** Whether a value is an object of conditions, and not a subquery, a request's user or an `EntitySchema`'s row. */
export function isConditions(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return isPlainObject(value) && !(SUBQUERY in value) && !origins.get(value) && !plainUsers.has(value);
}

/** A copy of find conditions that later changes to them do not reach. Throws for `undefined`, where the mistake is made. */
export function copyConditions(value: unknown, name: string): unknown {
  if (value === undefined) throw undefinedValue(name);
  if (Array.isArray(value)) return value.map((item) => copyConditions(item, name));
  if (!isConditions(value)) return value;
  const copy = { ...value };
  for (const key of Object.keys(copy)) {
    if (typeof copy[key] === 'object' || copy[key] === undefined) copy[key] = copyConditions(copy[key], key);
  }
  return copy;
}

export function findConditions(where: unknown): Condition {
  // Outside a relation, a user is no more than an object of conditions.
  const copy = copyConditions(plainUsers.has(where as object) ? { ...(where as object) } : where, 'filter()');
  if ([copy].flat().every(isConditions)) return { type: 'find', where: copy as object };
  throw new TypeError('filter() takes an object of conditions, such as { id: 1 }, or a list of them.');
}
