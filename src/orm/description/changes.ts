import { types } from 'node:util';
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

const snapshots = new WeakMap<object, Snapshot>();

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
  if (types.isDate(value)) return value.getTime();
  try {
    return JSON.stringify(value);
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
  snapshots.set(entity, takeSnapshot(model, entity));
}

/** Gives a function that puts the entity back as it is now, with its unwritten changes. */
export function checkpoint(model: Model, entity: object): () => void {
  const snapshot = trackChanges(model, entity);
  const fields = [...model.columns, ...model.relations];
  const values = fields.map((field) => field.get(entity));
  return () => {
    fields.forEach((field, index) => field.get(entity) === values[index] || field.set(entity, values[index]));
    snapshots.set(entity, snapshot);
  };
}

/** Runs `load`, and adds the values that it loads to the snapshot, so that they do not count as changes. */
export function noteLoaded(entity: object, load: () => void): void {
  const known = snapshots.get(entity);
  const before = known && takeSnapshot(known.model, entity);
  load();
  if (!known || !before) return;
  const after = takeSnapshot(known.model, entity);
  const merge = (part: 'values' | 'fingerprints') =>
    known[part].map((old, index) => (before.values[index] === undefined ? after[part][index] : old));
  const relationKeys = new Map(known.relationKeys);
  for (const [column, key] of after.relationKeys ?? []) {
    if (before.relationKeys?.get(column) === undefined) relationKeys.set(column, key);
  }
  snapshots.set(entity, {
    model: known.model,
    values: merge('values'),
    fingerprints: merge('fingerprints'),
    relationKeys,
  });
}

export function valueIn({ model, values }: Snapshot, column: Column): unknown {
  return values[model.tableColumns.indexOf(column)];
}

/** The columns whose values differ from the snapshot's. Of a relation and its id column, the changed one counts. */
export function changedColumns({ model, fingerprints, relationKeys }: Snapshot, entity: object): Column[] {
  for (const [column, before] of relationKeys ?? []) {
    const key = keyInRelation(column, entity);
    if (key !== undefined && fingerprint(key) !== before && !agrees(column, entity)) column.set(entity, key);
  }
  return model.tableColumns.filter((column, index) => {
    const value = column.get(entity);
    return value !== undefined && !Object.is(fingerprint(value), fingerprints[index]);
  });
}
