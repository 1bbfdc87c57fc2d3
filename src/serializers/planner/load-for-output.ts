import type { ObjectLiteral } from 'typeorm';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain, inTurn } from '../../core/maybe-promise.js';
import { hasBuiltInClass } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import type { Database } from '../../orm/database.js';
import { databaseFor, findDatabase } from '../../orm/databases.js';
import { origins } from '../../orm/description/model.js';
import type { Model } from '../../orm/model.js';
import type { QuerySet } from '../../orm/query-set.js';
import { loadSelection } from '../../orm/reads/load-selection.js';
import { forgetStale, unshown } from '../../orm/reads/stale-relations.js';
import { mergeSelections, selectionOfPaths, type Selection } from '../../orm/selection.js';
import { sights } from '../../orm/sight.js';
import type { EntityType } from '../../orm/types.js';
import { accessOf } from '../base/database-access.js';
import type { FieldOwner } from '../base/field-owner.js';
import type { Field } from '../base/field.js';
import { scopeOf, type ModelScope } from '../base/scope.js';
import { isPlainObject } from '../support/values.js';
import { planOf } from './output-plan.js';
import { planQueryset } from './plan-queryset.js';

const MAX_DEPTH = 500;

/** The classes that are known not to be entities. Finding that out takes a search of the app's providers. */
const otherClasses = () => new WeakSet<object>();

/**
 * Loads whatever the entities among `instances` lack for the serializer's output, for all of them together. Other
 * objects are written as they are, and `loadNested` lets the serializers inside them load their own.
 */
export function loadForOutput(
  serializer: FieldOwner,
  instances: readonly unknown[],
  loadNested: () => MaybePromise<void>,
): MaybePromise<void> {
  const scope = scopeOf(serializer) ?? scopeOfEntity(serializer, instances[0]);
  const entities = scope && !scope.prefix ? instances.filter((instance) => isSaved(scope, instance)) : [];
  if (!scope || entities.length === 0) return loadNested();
  const loaded = inTurn([...byDatabase(serializer, scope, entities as object[])], ([database, group]) => {
    const model = database === scope.database ? scope.model : database.model(scope.model.entity);
    return loadGroup(serializer, database, group, model);
  });
  if (!planOf(serializer, scope.model).open && entities.length === instances.length) return loaded;
  checkDepth(serializer);
  return chain(loaded, loadNested);
}

/** Groups entities by the data source that they came from, since their relations are there too. */
function byDatabase(
  { runtime }: FieldOwner,
  { database, model }: ModelScope,
  entities: object[],
): Map<Database, object[]> {
  const groups = new Map<Database, object[]>();
  for (const entity of entities) {
    const origin = origins.get(entity);
    const isForeign = origin && origin.models !== database.models && origin.sharesRowsWith(model);
    const home = isForeign ? databaseFor(runtime, origin.models.dataSource) : database;
    const group = groups.get(home);
    if (group) group.push(entity);
    else groups.set(home, [entity]);
  }
  return groups;
}

function showsEntities({ entity, relations }: Selection): boolean {
  return entity || relations.some(({ selection }) => selection && showsEntities(selection));
}

function loadGroup(serializer: FieldOwner, database: Database, entities: object[], model: Model): MaybePromise<void> {
  const plan = planOf(serializer, model);
  // An entity without a class cannot be told from a plain row, whose missing columns must not be loaded.
  const usual = model.entityClass ? plan.entities : plan.plainRows;
  const written = entities.filter((entity) => unshown.get(entity));
  if (written.length === 0) return loadSelection(database, entities, usual);
  // The answer to a write is read as a GET would read it. There, the app's own code may use all that the queryset loads.
  const isSeen = showsEntities(plan.plainRows) || plan.extraSources.length > 0;
  const related = (isSeen && sights.get(written[0] as object)?.related.filter((path) => model.findPath(path))) || [];
  const selection = related.length > 0 ? mergeSelections(usual, selectionOfPaths(model, related)) : usual;
  forgetStale(written, selection, isSeen);
  return chain(loadSelection(database, entities, selection), () => {
    for (const entity of written) unshown.set(entity, undefined);
  });
}

/** A queryset's rows, with all that the serializer's output needs. */
export async function fetchForOutput(serializer: FieldOwner, queryset: QuerySet<ObjectLiteral>): Promise<unknown[]> {
  const bound = queryset.bind(serializer.runtime);
  const plainRows = serializer.parent === undefined || hasBuiltInClass(serializer.parent);
  const rows = await planQueryset(serializer, bound, { plainRows }).toArray();
  if (planOf(serializer, bound.model).open) await serializer.prepareOutput?.(rows);
  return rows;
}

function scopeOfEntity(serializer: FieldOwner, instance: unknown): ModelScope | undefined {
  if (typeof instance !== 'object' || instance === null || isPlainObject(instance)) return undefined;
  const entity = instance.constructor as EntityType<ObjectLiteral>;
  const others = serializer.runtime.shared(otherClasses);
  if (typeof entity !== 'function' || others.has(entity)) return undefined;
  const { chosen } = accessOf(serializer).following(instance);
  const database = chosen?.findModel(entity) ? chosen : findDatabase(serializer.runtime, entity);
  const model = database?.findModel(entity);
  if (!model) others.add(entity);
  return database && model && { database, model, prefix: '' };
}

function isSaved({ model }: ModelScope, instance: unknown): boolean {
  if (typeof instance !== 'object' || instance === null) return false;
  if (model.entityClass && isPlainObject(instance)) return false;
  return model.primaryKey.every((column) => column.get(instance) != null);
}

/** Rows that point at each other in a circle would otherwise be loaded without end. */
function checkDepth(serializer: FieldOwner): void {
  let depth = 0;
  for (let field: Field | undefined = serializer; field; field = field.parent) depth++;
  if (depth <= MAX_DEPTH) return;
  throw new ImproperlyConfigured(
    `${serializer.constructor.name} nests itself, and its rows seem to form a circle. Show one side of it as keys.`,
  );
}
