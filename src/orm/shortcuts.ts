import { currentRuntime } from '../core/current-runtime.js';
import { chain, inTurn } from '../core/maybe-promise.js';
import { isPlainObject } from '../core/plain-object.js';
import type { Runtime } from '../core/runtime.js';
import type { MaybePromise } from '../core/types.js';
import { databaseFor, findDatabaseOfClass } from './databases.js';
import { origins, type Model } from './description/model.js';
import { DoesNotExist } from './errors.js';
import { QuerySet } from './query-set.js';
import { loadSelection, noteAsked } from './reads/load-selection.js';
import { selectionOfPaths } from './selection.js';
import type { EntityType, PropertyName, RelationPath, RowOrKey, TypeAt, Where } from './types.js';
import type { Row } from './values/typeorm-metadata.js';
import { changeRelated, type LinkMode } from './writes/links.js';

/** The one row that meets the conditions, or a 404. A key that the column cannot hold, such as `1x`, is a 404 too. */
export async function getObjectOr404<E extends object>(
  source: EntityType<E> | QuerySet<E>,
  ...where: [] | [where: NoInfer<Where<E>>]
): Promise<E> {
  return QuerySet.of(source).get<E>(...where);
}

/** The rows that meet the conditions, or a 404 if there are none. */
export async function getListOr404<E extends object>(
  source: EntityType<E> | QuerySet<E>,
  ...where: [] | [where: NoInfer<Where<E>>]
): Promise<E[]> {
  const queryset = where.length === 1 ? QuerySet.of(source).filter<E>(where[0]) : QuerySet.of(source);
  const rows = await queryset.toArray();
  if (rows.length === 0) throw new DoesNotExist(queryset.model.name);
  return rows;
}

/** @internal The model of an entity, or `undefined` for any other object. */
export function modelOfObject(runtime: Runtime, object: object): Model | undefined {
  const origin = origins.get(object);
  if (origin || isPlainObject(object)) return origin;
  const type = object.constructor as EntityType;
  return typeof type === 'function' ? findDatabaseOfClass(runtime, type)?.model(type) : undefined;
}

/**
 * Whether two objects stand for the same row. It is false when either is missing or has no key, so an anonymous user
 * never owns an ownerless row. An object that is not an entity, such as a token's payload, is compared by the other's key.
 */
export function isSame(a: object | null | undefined, b: object | null | undefined): boolean {
  if (!a || !b) return false;
  const [ofA, ofB] = [modelOfObject(currentRuntime(), a), modelOfObject(currentRuntime(), b)];
  if (ofA && ofB && ofA.meta.tablePath !== ofB.meta.tablePath) return false;
  const model = ofA ?? ofB;
  if (model) return model.identify(a) !== undefined && model.identify(a) === model.identify(b);
  const alike = a instanceof b.constructor || b instanceof a.constructor || isPlainObject(a) || isPlainObject(b);
  const [first, second] = [(a as Row).id, (b as Row).id];
  return (
    alike &&
    /^(string|number|bigint)$/.test(typeof first) &&
    /^(string|number|bigint)$/.test(typeof second) &&
    String(first) === String(second)
  );
}

/**
 * @internal Like `load()`, but objects that are not entities are left alone, and there is a promise only if a query runs.
 * With `asked`, the paths come from the app's own call, and TypeORM's cascades may follow them.
 */
export function loadPaths(
  runtime: Runtime,
  objects: readonly object[],
  paths: readonly string[],
  { asked = false } = {},
): MaybePromise<void> {
  const groups = new Map<Model, object[]>();
  for (const object of objects) {
    const model = object && modelOfObject(runtime, object);
    if (model) (groups.get(model) ?? groups.set(model, []).get(model))?.push(object);
  }
  return inTurn([...groups], ([model, entities]) => {
    const selection = selectionOfPaths(model, paths);
    const loaded = loadSelection(databaseFor(runtime, model.models.dataSource), entities, selection);
    return asked ? chain(loaded, () => noteAsked(entities, selection)) : loaded;
  });
}

function requireModel(entity: object): Model {
  const model = entity && modelOfObject(currentRuntime(), entity);
  if (model) return model;
  throw new TypeError(
    `Expected an entity, but got ${entity?.constructor?.name ?? String(entity)}. Read it through a QuerySet.`,
  );
}

/** Loads relations that entities lack, with one query for each whatever the number of entities: `load(review, 'book.authors')`. */
export function load<E extends object>(entities: readonly E[], ...paths: NoInfer<RelationPath<E>>[]): Promise<E[]>;
export function load<E extends object>(entity: E, ...paths: NoInfer<RelationPath<E>>[]): Promise<E>;
export async function load(given: object, ...paths: string[]): Promise<object> {
  const entities = Array.isArray(given) ? (given as object[]) : [given];
  entities.forEach(requireModel);
  await loadPaths(currentRuntime(), entities, paths, { asked: true });
  return given;
}

/** The rows of one entity's to-many relation. Changes are written at once, and a loaded list then shows them. */
export interface RelatedRows<R> {
  all(): QuerySet<R>;
  /** Rows that are already there stay. */
  add(...rows: RowOrKey<R>[]): Promise<void>;
  remove(...rows: RowOrKey<R>[]): Promise<void>;
  /** Writes only the difference. Rows that a filtered prefetch hides from the entity stay. */
  set(rows: Iterable<RowOrKey<R>>): Promise<void>;
  clear(): Promise<void>;
}

export type ToManyName<E> = {
  [K in PropertyName<E>]: NonNullable<Awaited<E[K]>> extends readonly object[] ? K : never;
}[PropertyName<E>];

/** A many-to-many or one-to-many relation, from either side: `related(book, 'authors').add(author)`. */
export function related<E extends object, K extends ToManyName<E>>(entity: E, name: K): RelatedRows<TypeAt<E, K>> {
  const runtime = currentRuntime();
  const model = requireModel(entity);
  const relation = model.relation(name);
  if (!relation?.toMany) throw new TypeError(`${model.name}.${name} is not a to-many relation.`);
  const change = (mode: LinkMode, rows: Iterable<unknown>) =>
    changeRelated(databaseFor(runtime, model.models.dataSource), relation, entity, rows, mode);
  return {
    all: () => QuerySet.ofModel<TypeAt<E, K>>(relation.target, runtime).where({ type: 'relatedTo', relation, entity }),
    add: (...rows) => change('add', rows),
    remove: (...rows) => change('remove', rows),
    set: (rows) => change('set', rows),
    clear: () => change('clear', []),
  };
}
