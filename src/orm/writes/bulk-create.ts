// A row that exists is looked up, and not left to ON CONFLICT. MySQL's form of that takes any unique key for a match,
// knows no condition, and does not say which rows are new, so it would overwrite rows that the caller cannot see.
import { chunks } from '../../core/chunks.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import { IntegrityError } from '../errors.js';
import { allRowsOf, isSliced, type QueryState } from '../query-state.js';
import { readByKeys, readRows } from '../reads/read-rows.js';
import { KEY_ONLY } from '../reads/row-planner.js';
import { entitiesOf } from '../selection.js';
import { withinTuples } from '../sql/comparisons.js';
import { Query } from '../sql/query.js';
import type { BulkCreateOptions } from '../types.js';
import type { Row } from '../values/typeorm-metadata.js';
import { bulkFields, columnValues, writeInBulk } from './bulk-update.js';
import {
  aroundInsert,
  insertColumns,
  insertRows,
  newRow,
  noteInserted,
  plainDefault,
  rowsPerInsert,
  type NewRow,
} from './insert.js';
import { changeAtomically } from './locks.js';
import { checkBatchSize, columnsOf, namedFields } from './named-fields.js';
import { checkNewRows } from './scoped-writes.js';

type Options = BulkCreateOptions<Record<string, unknown>>;
type Unique = readonly Column[];

/** A row is looked up by the value that it would be inserted with. */
function fillDefault(column: Column, entity: Row): void {
  if (column.get(entity) === undefined && plainDefault(column) !== undefined)
    column.set(entity, column.fromDatabaseValue(column.meta.default));
}

/** Sorts entities into those that it inserts, and those whose rows exist. It needs a transaction. */
class Placement {
  /** For each entity that was not inserted, an object with the key of the row that it met, if that is known. */
  readonly met = new Map<Row, object | undefined>();

  constructor(
    private readonly db: Database,
    private readonly model: Model,
    /** The rows to look among. */
    private readonly state: QueryState,
    private readonly uniques: readonly Unique[],
    /** Whether to skip an entity that conflicts with some other row. Otherwise that is an error. */
    private readonly skipsAny: boolean,
  ) {}

  async place(entities: readonly Row[]): Promise<void> {
    const { db, model } = this;
    const { fresh, repeated } = this.withoutRepeats(await this.withoutExisting(entities));
    try {
      if (fresh.length > 0) await db.atomic(() => insertColumns(db, model, fresh));
    } catch (error) {
      if (!(error instanceof IntegrityError) || error.kind !== 'unique') throw error;
      await this.settle(fresh, error);
    }
    if (repeated.length > 0) await this.place(repeated);
  }

  /** A parallel write came first, or only the database knows that two values are equal. Halving finds the entity. */
  private async settle(entities: readonly Row[], error: IntegrityError): Promise<void> {
    if (entities.length > 1)
      for (const half of chunks(entities, Math.ceil(entities.length / 2))) await this.place(half);
    else if (this.skipsAny) this.met.set(entities[0] as Row, undefined);
    else if ((await this.withoutExisting(entities)).length > 0) throw error;
  }

  private async withoutExisting(entities: readonly Row[]): Promise<readonly Row[]> {
    const { db, model } = this;
    let rest = entities;
    for (const entity of entities) for (const column of this.uniques.flat()) fillDefault(column, entity);
    for (const columns of this.uniques) {
      const keyed = rest.filter((entity) => model.identify(entity, columns) !== undefined);
      if (keyed.length === 0) continue;
      const query = Query.of(db, model, this.state);
      const tuples = keyed.map((entity) => columns.map((column) => column.get(entity)));
      const selection = { model, entity: false, columns: columns.filter(({ primary }) => !primary), relations: [] };
      const condition = withinTuples(query.binder, columns, tuples);
      const { objects } = await readRows(query, { wanted: { ...KEY_ONLY, selection, bare: true }, condition });
      const found = new Map(objects.map((row) => [model.identify(row, columns), row]));
      for (const entity of keyed) {
        const row = keyed.length === 1 ? objects[0] : found.get(model.identify(entity, columns));
        if (row) this.met.set(entity, row);
      }
      rest = rest.filter((entity) => !this.met.has(entity));
    }
    return rest;
  }

  /** An entity that repeats an earlier one's values waits until that one has a row. */
  private withoutRepeats(entities: readonly Row[]): { fresh: Row[]; repeated: Row[] } {
    const seen = new Set<string>();
    const [fresh, repeated]: [Row[], Row[]] = [[], []];
    for (const entity of entities) {
      const ids = this.uniques.flatMap((columns, index) => {
        const id = this.model.identify(entity, columns);
        return id === undefined ? [] : [`${index} ${id}`];
      });
      (ids.some((id) => seen.has(id)) ? repeated : fresh).push(entity);
      for (const id of ids) seen.add(id);
    }
    return { fresh, repeated };
  }
}

function uniquesOf(model: Model): Unique[] {
  return model.uniques.map((fields) => fields.flatMap(columnsOf));
}

function namedUnique(model: Model, names: readonly string[] = []): Unique {
  const columns = new Set(
    [names]
      .flat()
      .flatMap((name) =>
        name === 'pk' && !model.field(name)
          ? model.primaryKey
          : namedFields(model, [name], 'bulkCreate()').flatMap(columnsOf),
      ),
  );
  const unique = uniquesOf(model).find(
    (group) => group.length === columns.size && group.every((one) => columns.has(one)),
  );
  if (unique) return unique;
  const choices = model.uniques.map((fields) => `[${fields.map(({ name }) => `'${name}'`).join(', ')}]`).join(', ');
  throw new TypeError(`bulkCreate(): set uniqueFields to a unique constraint of ${model.name}. It has: ${choices}.`);
}

/** Inserts the rows that meet no other, then lets `finish` deal with the rest, all or nothing. Gives the new entities. */
async function insertPlaced(
  db: Database,
  model: Model,
  rows: readonly NewRow[],
  batchSize: number,
  placement: Placement,
  finish?: () => Promise<unknown>,
): Promise<Row[]> {
  const inserted = () => rows.filter(({ entity }) => !placement.met.has(entity));
  const insert = async (entities: Row[]) => {
    const size = Math.min(batchSize, rowsPerInsert(db, model, entities));
    for (const chunk of chunks(entities, size)) await placement.place(chunk);
    return inserted();
  };
  if (rows.length === 0) return [];
  await checkNewRows(db, model, rows);
  await changeAtomically(db, async () => {
    await aroundInsert(db, model, rows, insert);
    await finish?.();
  });
  const entities = inserted().map(({ entity }) => entity);
  await noteInserted(db, model, entities);
  return entities;
}

async function upsert(
  db: Database,
  model: Model,
  state: QueryState,
  rows: readonly NewRow[],
  { uniqueFields, updateFields }: Options,
  batchSize: number,
): Promise<Row[]> {
  if (isSliced(state)) throw new TypeError('Cannot update conflicts after slice().');
  const fields = bulkFields(model, updateFields, 'bulkCreate() with updateConflicts');
  const among: QueryState = { ...state, ordering: [], related: [], lock: 'write' };
  const placement = new Placement(db, model, among, [namedUnique(model, uniqueFields)], false);
  let changed = new Map<string, Row>();
  await insertPlaced(db, model, rows, batchSize, placement, async () => {
    const changes = new Map<unknown, { key: unknown[]; values: Map<Column, unknown> }>();
    for (const { entity } of rows) {
      const row = placement.met.get(entity);
      if (!row) continue;
      const earlier = changes.get(model.identify(row))?.values ?? [];
      const values = new Map([...earlier, ...columnValues(model, entity, fields)]);
      changes.set(model.identify(row), { key: model.keyOf(row), values });
    }
    await writeInBulk(db, model, state, changes.values(), batchSize);
    const keys = [...changes.values()].map(({ key }) => key);
    changed = await readByKeys(db, model, keys, { ...KEY_ONLY, selection: entitiesOf(model) });
  });
  return rows.map(({ entity }) => changed.get(model.identify(placement.met.get(entity) ?? entity) as string) ?? entity);
}

/** What `bulkCreate()` does. Only the state's rows are updated: a conflict with any other is an `IntegrityError`. */
export async function createRows(
  db: Database,
  model: Model,
  state: QueryState,
  values: readonly object[],
  given: object,
): Promise<Row[]> {
  const options = given as Options;
  const { ignoreConflicts, updateConflicts, uniqueFields, updateFields } = options;
  if (ignoreConflicts && updateConflicts)
    throw new TypeError('bulkCreate() takes ignoreConflicts or updateConflicts, not both.');
  if (!updateConflicts && (uniqueFields ?? updateFields))
    throw new TypeError('bulkCreate() takes uniqueFields and updateFields only with updateConflicts: true.');
  const batchSize = checkBatchSize(options.batchSize);
  const rows = values.map((item) => newRow(model, item));
  if (updateConflicts) return upsert(db, model, state, rows, options, batchSize);
  if (!ignoreConflicts) return insertRows(db, model, rows, batchSize);
  const all: QueryState = { ...allRowsOf(model), ordering: [], deleted: 'include' };
  return insertPlaced(db, model, rows, batchSize, new Placement(db, model, all, uniquesOf(model), true));
}
