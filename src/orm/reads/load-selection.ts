import { chain, inTurn } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import type { Database } from '../database.js';
import { noteLoaded } from '../description/changes.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { noteSupplied, supplyOf } from '../description/supplied.js';
import { peek } from '../description/tripwires.js';
import { concreteMetadata } from '../listeners.js';
import { entitiesOf, type SelectedRelation, type Selection } from '../selection.js';
import { groupBySight, lendSight, sights } from '../sight.js';
import type { Row } from '../values/typeorm-metadata.js';
import { loadInSight, readByKeys } from './read-rows.js';

/** Real entities for the objects that held only a key. */
type Replacements = ReadonlyMap<object, object>;

const NO_REPLACEMENTS: Replacements = new Map();
const neededFields = new WeakMap<Selection, (Column | Relation)[]>();

/** The fields of a selection that can only be loaded by reading the object's own row again. */
function ownFields(selection: Selection): (Column | Relation)[] {
  let fields = neededFields.get(selection);
  if (!fields) {
    const { model, entity, columns, relations } = selection;
    const listed = relations.flatMap<Column | Relation>(({ relation }) =>
      relation.hasForeignKey ? [relation] : relation.link.pairs.map(({ near }) => near),
    );
    const usual = [
      ...model.columns.filter((column) => column.selected),
      ...model.relations.filter((relation) => relation.hasForeignKey && !relation.lazy),
    ];
    neededFields.set(selection, (fields = [...new Set([...(entity ? usual : []), ...columns, ...listed])]));
  }
  return fields;
}

function lacksFields(selection: Selection, object: object): boolean {
  const { model } = selection;
  for (const field of ownFields(selection)) {
    // A parent in single-table inheritance also lists what only its other children have.
    if (field.get(object) === undefined && model.modelOf(concreteMetadata(model, object)).field(field.name))
      return true;
  }
  for (const name of sights.get(object)?.annotationsOf(model).keys() ?? []) {
    if ((object as Row)[name] === undefined) return true;
  }
  return selection.entity && model.relationIds.some(({ name }) => (object as Row)[name] === undefined);
}

function holdsOnlyKey({ primaryKey }: Model, object: object): boolean {
  return Object.keys(object).every((property) => primaryKey.some(({ name }) => name === property));
}

/** Copies only the values that the object lacks, since one that it has may be an unsaved change. */
function fillIn(model: Model, object: Row, loaded: Row): void {
  for (const field of [...model.columns, ...model.relations]) {
    const value = field.get(object) === undefined ? field.get(loaded) : undefined;
    if (value === undefined) continue;
    field.set(object, value);
    if (field.isRelation) noteSupplied(object, field);
  }
  for (const property of Object.keys(loaded)) {
    if (peek(object, property) === undefined && !property.startsWith('__')) object[property] = loaded[property];
  }
}

/** The selection without the lists that every object has, since each would cost a query. */
function withoutLoaded(selection: Selection, objects: readonly object[]): Selection {
  const relations = selection.relations.filter(
    ({ relation }) => !relation.toMany || objects.some((object) => relation.get(object) === undefined),
  );
  if (relations.length === selection.relations.length) return selection;
  // Their rows are still found by these columns.
  const columns = ownFields(selection).filter((field) => !field.isRelation);
  return { ...selection, columns, relations };
}

async function reread(db: Database, objects: object[], selection: Selection, replace: boolean): Promise<Replacements> {
  const { model } = selection;
  const replacements = new Map<object, object>();
  for (const [sight, saved] of groupBySight(objects.filter((object) => model.identify(object) !== undefined))) {
    const keys = saved.map((object) => model.keyOf(object));
    const wanted = { selection: withoutLoaded(selection, saved), entity: true, related: [], trail: [] };
    const shown = sight && { prefetches: sight.prefetches, annotations: sight.annotationsOf(model) };
    const found = await readByKeys(db, model, keys, wanted, shown);
    for (const object of saved) {
      const loaded = found.get(model.identify(object) as string);
      if (loaded && replace && holdsOnlyKey(model, object)) replacements.set(object, loaded);
      else if (loaded) noteLoaded(model, object, () => fillIn(model, object as Row, loaded));
    }
  }
  return replacements;
}

function replaceRelated(relation: Relation, holders: readonly object[], replacements: Replacements): void {
  if (replacements.size === 0) return;
  const swap = (related: object) => replacements.get(related) ?? related;
  for (const holder of holders) {
    const related = relation.get(holder) as object;
    const supply = supplyOf(holder, relation);
    relation.set(holder, Array.isArray(related) ? related.map(swap) : swap(related));
    if (supply) noteSupplied(holder, relation, supply.asked);
  }
}

function loadRelation(
  db: Database,
  objects: readonly object[],
  { relation, selection }: SelectedRelation,
): MaybePromise<void> {
  const missing: object[] = [];
  const holders: object[] = [];
  // Many objects can share a related one, and each level would multiply the repeats.
  const present = new Set<object>();
  for (const object of objects) {
    const related = relation.get(object);
    if (related) holders.push(object);
    else if (related === undefined && !relation.hasForeignKey) missing.push(object);
    if (!related || !selection) continue;
    const sight = sights.get(object)?.under(relation.name);
    for (const each of (Array.isArray(related) ? related : [related]) as object[]) {
      if (sight && typeof each === 'object' && each) lendSight(each, sight);
      present.add(each);
    }
  }
  const nested = selection ?? (relation.lazy ? entitiesOf(relation.target) : undefined);
  const wanted = { selection: nested, entity: true, related: [], trail: [] };
  const loading = missing.length > 0 ? loadInSight(db, relation, missing, wanted) : undefined;
  if (!selection || holders.length === 0) return loading;
  const completing = chain(loading, () => complete(db, [...present], selection, true));
  return chain(completing, (replacements) => replaceRelated(relation, holders, replacements));
}

function complete(
  db: Database,
  given: readonly object[],
  selection: Selection,
  replace: boolean,
): MaybePromise<Replacements> {
  const objects = given.filter((object) => typeof object === 'object' && object !== null);
  const lacking = objects.filter((object) => lacksFields(selection, object));
  return chain(lacking.length > 0 ? reread(db, lacking, selection, replace) : NO_REPLACEMENTS, (replacements) => {
    const rest = replacements.size > 0 ? objects.filter((object) => !replacements.has(object)) : objects;
    const loading = inTurn(selection.relations, (relation) => loadRelation(db, rest, relation));
    return chain(loading, () => replacements);
  });
}

/**
 * Loads what these entities lack of a selection, with a number of queries that does not depend on how many they are.
 * Whatever is `undefined` counts as lacking. Gives a promise only if something does.
 */
export function loadSelection(db: Database, objects: readonly object[], selection: Selection): MaybePromise<void> {
  return chain(complete(db, objects, selection, false), () => undefined);
}

/** After `loadSelection()`: notes that the app's own code asked for these relations, as it would of `findOne()`. */
export function noteAsked(objects: readonly object[], { relations }: Selection): void {
  for (const { relation, selection } of relations) {
    for (const object of objects) {
      const supply = supplyOf(object, relation);
      if (supply) supply.asked = true;
      if (selection) noteAsked([relation.get(object) ?? []].flat(), selection);
    }
  }
}
