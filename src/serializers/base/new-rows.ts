// A related field that creates a missing row does so only when its serializer saves, so that refused input leaves none.
import { isPlainObject } from '../../core/plain-object.js';
import { createSlot } from '../../core/slot.js';
import { noteStored } from '../../orm/description/changes.js';
import type { QuerySet } from '../../orm/query-set.js';
import { changeAtomically } from '../../orm/writes/index.js';

/** What an entity without a row needs in order to get one. */
export interface NewRow {
  /** The rows that it must be among. Entities with the same object here are created together. */
  readonly rows: QuerySet<object>;
  /** Creates the entities' rows, unless they exist by now, and gives the row for each. */
  createAll(this: void, entities: readonly object[]): Promise<object[]>;
}

const newRows = createSlot<NewRow>();
/** Until some field has made such an entity, no validated data has to be searched for one. */
let isInUse = false;

export function awaitRow(entity: object, row: NewRow): void {
  isInUse = true;
  newRows.set(entity, row);
}

function collect(value: unknown, found: Map<NewRow, Set<object>>, seen: Set<unknown>): void {
  if (typeof value !== 'object' || value === null || seen.has(value)) return;
  const row = newRows.get(value);
  if (row) found.set(row, (found.get(row) ?? new Set()).add(value));
  else if (Array.isArray(value) || isPlainObject(value)) {
    seen.add(value);
    for (const inner of Object.values(value)) collect(inner, found, seen);
  }
}

/** Each entity becomes its row in place, since the validated data holds it. A rollback undoes that too. */
async function create(row: NewRow, entities: readonly object[]): Promise<void> {
  const { database, model } = row.rows;
  const stored = await row.createAll(entities);
  for (const [index, entity] of entities.entries()) {
    const before = { ...entity };
    newRows.set(Object.assign(entity, stored[index]), undefined);
    noteStored(model, entity);
    database.onRollback(() => {
      for (const property of Object.keys(entity)) Reflect.deleteProperty(entity, property);
      newRows.set(Object.assign(entity, before), row);
    });
  }
}

/** Runs a write of validated data, in one transaction with the creation of the rows that the data still lacks. */
export function withNewRows<T>(data: unknown, write: () => Promise<T>): Promise<T> {
  if (!isInUse) return write();
  const found = new Map<NewRow, Set<object>>();
  collect(data, found, new Set());
  const writeAfter =
    (rest: () => Promise<T>, [row, entities]: [NewRow, Set<object>]) =>
    () =>
      changeAtomically(row.rows.database, () => create(row, [...entities]).then(rest));
  return [...found].reduceRight(writeAfter, write)();
}
