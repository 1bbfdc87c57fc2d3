import { createSlot } from '../../core/slot.js';
import type { Model } from './model.js';
import type { Relation } from './relation.js';

/** The value that the library put in a relation, as the database had it. */
export interface Supply {
  readonly relation: Relation;
  /** A list is copied, so that a change in place shows. */
  readonly value: unknown;
  /** Whether the app's own code asked for the relation, or it is eager. Otherwise `findOne()` would not have loaded it. */
  asked: boolean;
}

/** The relations of one entity whose values came from the library, and not from the app's code. */
export interface Supplies {
  readonly model: Model;
  /** The values were read for the row with this key. */
  readonly key: unknown;
  entries: Supply[];
  /** Whether the entity has been given to TypeORM's `save()` or `remove()`. */
  handedOver: boolean;
}

const supplies = createSlot<Supplies>();

function keyOf(model: Model, entity: object): unknown {
  const value = model.primaryKey.length === 1 ? model.primaryKey[0]?.get(entity) : undefined;
  return typeof value === 'string' || typeof value === 'number' ? value : model.identify(entity);
}

/** The notes on an entity. They no longer apply once it has another key, as a copy does. */
export function suppliesOf(entity: object): Supplies | undefined {
  const known = supplies.get(entity);
  return known && known.key === keyOf(known.model, entity) ? known : undefined;
}

function supplyFor(entity: object, relation: Relation, asked: boolean): Supply {
  const current = relation.get(entity);
  return { relation, value: Array.isArray(current) ? current.slice() : current, asked };
}

const isLoaded = ({ value }: Supply): boolean => value !== undefined;

/** `noteSupplied()` for all the relations of an entity that has just been made from its row. */
export function noteAllSupplied(model: Model, entity: object, relations: readonly Omit<Supply, 'value'>[]): void {
  const all = relations.map(({ relation, asked }) => supplyFor(entity, relation, asked));
  const entries = all.every(isLoaded) ? all : all.filter(isLoaded);
  if (entries.length > 0) supplies.set(entity, { model, key: keyOf(model, entity), entries, handedOver: false });
}

/** Notes that what the relation holds now is what the database has. */
export function noteSupplied(entity: object, relation: Relation, asked = relation.eager): void {
  const { model } = relation;
  const entry = supplyFor(entity, relation, asked);
  if (entry.value === undefined) return;
  const known = suppliesOf(entity);
  if (known?.model.models !== model.models)
    return supplies.set(entity, { model, key: keyOf(model, entity), entries: [entry], handedOver: false });
  const index = known.entries.findIndex((other) => other.relation.name === relation.name);
  known.entries[index < 0 ? known.entries.length : index] = entry;
}

export function isUnchanged(entity: object, { relation, value }: Supply): boolean {
  const current = relation.get(entity);
  if (!Array.isArray(current) || !Array.isArray(value)) return current === value;
  return current.length === value.length && current.every((row, index) => row === value[index]);
}

/** The note for a relation that still holds what the library put there. */
export function supplyOf(entity: object, { name }: Relation): Supply | undefined {
  const entry = suppliesOf(entity)?.entries.find(({ relation }) => relation.name === name);
  return entry && isUnchanged(entity, entry) ? entry : undefined;
}

/** Call it when an entity's row is deleted, so that saving the entity again writes all that it holds. */
export function forgetSupplies(entity: object): void {
  if (supplies.get(entity)) supplies.set(entity, undefined);
}
