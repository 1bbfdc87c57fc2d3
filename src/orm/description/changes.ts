import { types } from 'node:util';
import { microsecondsOf } from '../../core/microseconds.js';
import { createSlot } from '../../core/slot.js';
import { writeJson } from '../../http/renderers/json-writer.js';
import type { Column } from './column.js';
import type { Model } from './model.js';

/** An entity as it was when it was read or last written. */
export interface Snapshot {
  readonly model: Model;
  /** This and `fingerprints` are in the order of the model's `tableColumns`. */
  readonly values: readonly unknown[];
  readonly fingerprints: readonly unknown[];
  /** For each id column beside a relation, the key that the relation held. */
  readonly relationKeys: ReadonlyMap<Column, unknown> | undefined;
}

const snapshots = createSlot<Snapshot>();

/**
 * Gives an entity's row as it was last read or written, from which `save()` tells what has changed. It is a function,
 * since few of the entities that are read are ever saved, and the others should not pay for a snapshot.
 */
export const storedRows = createSlot<() => Snapshot>();

/** A fingerprint that no value has. */
const UNKNOWN = Symbol('unknown');

/** The key that the column's relation holds, or `undefined` if that is not loaded. */
export function keyInRelation(column: Column, entity: object): unknown {
  const related = column.relation?.get(entity);
  return related && column.references?.get(related);
}

/** Whether a foreign key's value and its loaded relation mean the same row. */
export function agrees(column: Column, entity: object, value = column.get(entity)): boolean {
  const key = keyInRelation(column, entity);
  if (key === undefined || key === null || value === undefined || value === null) return key === value;
  return (column.references as Column).codec.identity(key) === column.codec.identity(value);
}

/** A value that differs when the given one has changed, also in place. */
function fingerprint(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || types.isUint8Array(value)) return value;
  if (types.isDate(value))
    return microsecondsOf(value) ? `Date ${value.getTime()} ${microsecondsOf(value)}` : value.getTime();
  try {
    return writeJson(value);
  } catch {
    return value;
  }
}

export function takeSnapshot(model: Model, entity: object): Snapshot {
  const values = model.tableColumns.map((column) => column.get(entity));
  let relationKeys: Map<Column, unknown> | undefined;
  for (const column of model.columns) {
    if (column.relation) (relationKeys ??= new Map()).set(column, fingerprint(keyInRelation(column, entity)));
  }
  return { model, values, fingerprints: values.map(fingerprint), relationKeys };
}

/** From now on, an update of the entity also writes what code changes on it directly. Calling it again does nothing. */
export function trackChanges(model: Model, entity: object): Snapshot {
  const known = snapshots.get(entity);
  if (known?.model === model) return known;
  const snapshot = takeSnapshot(model, entity);
  snapshots.set(entity, snapshot);
  return snapshot;
}

/** Takes a new snapshot. Call it after a write. */
export function restartTracking(model: Model, entity: object): void {
  snapshots.set(entity, noteStored(model, entity));
}

/** Notes that the entity holds just what its row does. */
export function noteStored(model: Model, entity: object): Snapshot {
  const snapshot = takeSnapshot(model, entity);
  storedRows.set(entity, () => snapshot);
  return snapshot;
}

/** Notes that these columns may have been written by other means, so that any value of theirs counts as a change. */
export function noteUncertain(entity: object, columns: ReadonlySet<string>): void {
  const stored = storedRows.get(entity);
  if (!stored) return;
  storedRows.set(entity, () => {
    const snapshot = stored();
    const fingerprints = snapshot.model.tableColumns.map(({ meta }, index) =>
      columns.has(meta.databaseName) ? UNKNOWN : snapshot.fingerprints[index],
    );
    return { ...snapshot, fingerprints };
  });
}

/** Makes the next update see the changes to these columns since `stored`, and to the others only from now on. */
export function trackOnly(stored: Snapshot, entity: object, columns: readonly Column[]): void {
  const now = takeSnapshot(stored.model, entity);
  const fingerprints = stored.model.tableColumns.map(
    (column, index) => (columns.includes(column) ? stored : now).fingerprints[index],
  );
  snapshots.set(entity, { ...now, values: stored.values, fingerprints });
}

/** Gives a function that puts the entity back as it is now, with its unwritten changes. */
export function checkpoint(model: Model, entity: object): () => void {
  const snapshot = trackChanges(model, entity);
  const stored = storedRows.get(entity);
  const fields = [...model.columns, ...model.relations];
  const values = fields.map((field) => field.get(entity));
  return () => {
    fields.forEach((field, index) => field.get(entity) === values[index] || field.set(entity, values[index]));
    snapshots.set(entity, snapshot);
    storedRows.set(entity, stored);
  };
}

/** A snapshot with the values that an entity lacked `before`, and has `after`. */
function withLoaded(known: Snapshot, before: Snapshot, after: Snapshot): Snapshot {
  // In single-table inheritance, a row may be read as one class and completed as another.
  const places = known.model.tableColumns.map((column, index) =>
    known.model === before.model ? index : before.model.tableColumns.indexOf(before.model.columnOf(column.meta)),
  );
  const merge = (part: 'values' | 'fingerprints') =>
    places.map((at, index) => (at >= 0 && before.values[at] === undefined ? after[part][at] : known[part][index]));
  const relationKeys = new Map(known.relationKeys);
  for (const [column, key] of after.relationKeys ?? []) {
    if (before.relationKeys?.get(column) === undefined) relationKeys.set(column, key);
  }
  return { model: known.model, values: merge('values'), fingerprints: merge('fingerprints'), relationKeys };
}

/** Runs `load`, and adds the values that it loads to the snapshots, so that they do not count as changes. */
export function noteLoaded(loading: Model, entity: object, load: () => void): void {
  const [known, stored] = [snapshots.get(entity), storedRows.get(entity)];
  if (!known && !stored) return load();
  const model = known?.model ?? loading;
  const before = takeSnapshot(model, entity);
  load();
  const after = takeSnapshot(model, entity);
  if (known) snapshots.set(entity, withLoaded(known, before, after));
  if (stored) storedRows.set(entity, () => withLoaded(stored(), before, after));
}

export function valueIn({ model, values }: Snapshot, column: Column): unknown {
  return values[model.tableColumns.indexOf(column)];
}

function isKeptWhenCleared(column: Column, key: unknown): boolean {
  return key === null && column.relation?.ownKey.includes(column) === false;
}

/** The columns whose values differ from the snapshot's. Of a relation and its id column, the changed one counts. */
export function changedColumns({ model, fingerprints, relationKeys }: Snapshot, entity: object): Column[] {
  for (const [column, before] of relationKeys ?? []) {
    const key = keyInRelation(column, entity);
    if (key === undefined || isKeptWhenCleared(column, key)) continue;
    if (fingerprint(key) !== before && !agrees(column, entity)) column.set(entity, key);
  }
  return model.tableColumns.filter((column, index) => {
    const value = column.get(entity);
    if (column.implicit && isKeptWhenCleared(column, value)) return false;
    return value !== undefined && !Object.is(fingerprint(value), fingerprints[index]);
  });
}
