import { fastPaths } from '../../core/fast-paths.js';
import { narrowedByBuilder } from '../builder-state.js';
import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { noteSupplied } from '../description/supplied.js';
import { announceLoad } from '../listeners.js';
import { allRowsOf, type QueryState } from '../query-state.js';
import { entitiesOf, type Selection } from '../selection.js';
import { groupBySight, lendSight, Sight, sights } from '../sight.js';
import { withinTuples } from '../sql/comparisons.js';
import { Query } from '../sql/query.js';
import { From, relatedFrom, type Table } from '../sql/table.js';
import { whereClause, type Term } from '../sql/term.js';
import type { Row } from '../values/typeorm-metadata.js';
import { relationInliner } from './inline-relation.js';
import { RowAllowance } from './row-allowance.js';
import { relationIdOf, RowPlanner, type Batch, type Collected, type RowReader, type Wanted } from './row-planner.js';
import { askedSpellings } from './stored-spellings.js';
import { selectFrom } from './summaries.js';

export interface ReadOptions {
  /** Without it, what the state asks for. */
  readonly wanted?: Wanted;
  readonly unordered?: boolean;
  /** One row is expected. */
  readonly single?: boolean;
  /** Reads the rows of a relation. `condition` is about the table that points back, and the extra cells are its columns. */
  readonly via?: { readonly relation: Relation; readonly condition: Term };
  /** One more condition. */
  readonly condition?: Term | undefined;
  /** The extra cells are the row's place in the ordering. */
  readonly positions?: boolean;
  /** The extra cell is the number of rows that the query has without its slice. */
  readonly counted?: boolean;
}

export interface Rows {
  readonly objects: Row[];
  readonly cells: readonly unknown[][];
  /** The indexes of the extra cells. */
  readonly extra: readonly number[];
}

/** So many composite keys go in one query. A key of one column has no limit. */
const TUPLES_PER_QUERY = 1000;
const NONE: readonly string[] = [];

const selectionShapes = new WeakMap<Selection, string>();
const plainEntities = new WeakMap<Model, Selection>();

function shapeOf(selection: Selection | undefined): string {
  if (!selection) return '#';
  let shape = selectionShapes.get(selection);
  if (shape === undefined) {
    const relations = selection.relations.map((entry) => `${entry.relation.name}${shapeOf(entry.selection)}`);
    shape = `{${+selection.entity}${selection.columns.map(({ name }) => name).join()};${relations.join()}}`;
    selectionShapes.set(selection, shape);
  }
  return shape;
}

function wantedBy(model: Model, { selection, related }: QueryState): Wanted {
  if (!selection && !plainEntities.has(model)) plainEntities.set(model, entitiesOf(model));
  return { selection: selection ?? plainEntities.get(model), entity: false, related, trail: NONE };
}

function lockClause({ binder: { dialect, db }, state: { lock } }: Query, alias: string): string {
  if (lock && !db.inTransaction)
    throw new TypeError('selectForUpdate() holds its locks until a transaction ends. Use it inside atomic().');
  return lock ? dialect.clauses.lock(lock, alias) : '';
}

function extraCells(
  planner: RowPlanner,
  query: Query,
  first: Table,
  { via, positions, counted }: ReadOptions,
): number[] {
  // As text, the driver does not parse it again in each row.
  if (counted) return [planner.cell(`(${selectFrom(query, 'CAST(COUNT(*) AS text)')})`)];
  if (via) return via.relation.link.pairs.map(({ far }) => planner.columnCell(first, far));
  const { dialect } = query.binder;
  return positions
    ? query
        .order()
        .keys.map(({ value }) => planner.cell(dialect.expressions.position(value.sql(first), value.type).select))
    : [];
}

/** Whether to-many relations are read in the same statement. One that waited for a lock would see old related rows. */
function inlinesRelations({ binder, state }: Query, { single }: ReadOptions): boolean {
  const isPlain = state.prefetches.size === 0 && !state.lock && state.offset === 0;
  const canInline = fastPaths.inlinedRelations && binder.dialect.expressions.jsonRows !== undefined;
  return single === true && isPlain && canInline && !RowAllowance.current();
}

function buildPlan(query: Query, wanted: Wanted, options: ReadOptions, slice: string) {
  const { model, state, binder } = query;
  const own = options.via ? undefined : new From(model);
  const { from, first, target } = own
    ? { from: own, first: own.root, target: own.root }
    : relatedFrom(options.via?.relation as Relation);
  const inliner = inlinesRelations(query, options) ? relationInliner(binder.db) : undefined;
  const planner = new RowPlanner(new Set(state.prefetches.keys()), inliner);
  // A group has only its keys and its annotations.
  const read: RowReader = state.grouping ? () => ({}) : planner.reader(target, wanted);
  const annotations = [...query.annotations].map(([name, value]) => ({
    name,
    cell: planner.cell(binder.dialect.expressions.select(value.sql(target), value.type)),
    convert: value.type.codec.read,
  }));
  const extra = extraCells(planner, query, first, options);
  const more = (options.via?.condition ?? options.condition)?.sql(first);
  const where = whereClause([...query.conditions(target), ...(more ? [more] : [])]);
  const order = options.unordered ? '' : query.orderBy(target);
  const sql = `SELECT ${planner.cells.join(', ')} ${from}${where}${order}${slice}${lockClause(query, first.alias)}`;
  const { batches, listened, collectors } = planner;
  return { sql, read, annotations, extra, batches, listened, collectors };
}

/** The statement for a query's rows, with its row reader. Both are made once for each shape. */
export function planRead(query: Query, options: ReadOptions) {
  const { state, model, binder } = query;
  const { via, condition, unordered, positions } = options;
  const wanted = options.wanted ?? wantedBy(model, state);
  const slice = query.slice();
  // A subscriber that is added later may need entities in place of plain rows, so their number is in the shape.
  let shape = `read ${query.shape}|${unordered ? '' : query.order().shape}${slice.shape}|${binder.db.dataSource.subscribers.length}`;
  shape += shapeOf(wanted.selection) + (wanted.entity ? 'E' : '') + (wanted.bare ? 'B' : '') + (positions ? 'P' : '');
  if (inlinesRelations(query, options)) shape += 'I';
  if (options.counted) shape += 'C';
  if (wanted.related.length + wanted.trail.length + state.prefetches.size > 0) {
    shape += `|${wanted.related.join()}|${wanted.trail.join()}|${[...state.prefetches.keys()].join()}`;
  }
  for (const [name, value] of query.annotations) shape += `|${name}=${value.shape}`;
  if (via) shape += `|via ${via.relation.model.id}.${via.relation.name} ${via.condition.shape}`;
  if (condition) shape += `|and ${condition.shape}`;
  if (state.lock) shape += `|${lockClause(query, '')}`;
  return binder.db.statements.get(shape, () => buildPlan(query, wanted, options, slice.sql));
}

/** Runs a query, then one more for each to-many relation in it, then the load listeners. */
export async function readRows(query: Query, options: ReadOptions = {}): Promise<Rows> {
  const { db, values } = query.binder;
  const plan = planRead(query, options);
  if (query.state.empty) return { objects: [], cells: [], extra: plan.extra };
  const { rows } = await execute(db, plan, values);
  if (options.via) RowAllowance.current()?.countRead(rows.length);
  const collected: Collected = [];
  while (collected.length < plan.collectors) collected.push([]);
  const objects = rows.map((cells) => {
    const object = plan.read(cells, collected);
    for (const { name, cell, convert } of plan.annotations) object[name] = convert ? convert(cells[cell]) : cells[cell];
    return object;
  });
  const sight = query.state.grouping ? undefined : Sight.of(query.state);
  if (sight) for (const object of objects) sights.set(object, sight);
  for (const batch of plan.batches) {
    const { path, relation, collector } = batch;
    const parents = collected[collector] as Row[];
    // The parents may be joined rows, some steps away from those of the query.
    const theirs = path.endsWith(`.${relation.name}`) && sight?.under(path.slice(0, -relation.name.length - 1));
    if (theirs) for (const parent of parents) lendSight(parent, theirs);
    await loadBatch(db, batch, parents, Sight.rowsOf(sight, relation, path));
  }
  for (const { collector, model } of plan.listened) await announceLoad(db, model, collected[collector] as Row[]);
  return { objects, cells: rows, extra: plan.extra };
}

/** The related rows of all these keys, by key. */
async function readGroups(
  db: Database,
  relation: Relation,
  state: QueryState,
  wanted: Wanted,
  keys: ReadonlyMap<string, unknown[]>,
) {
  const tuples = [...keys.values()];
  const columns = relation.link.pairs.map(({ far }) => far);
  const found: Row[] = [];
  const ids: string[] = [];
  const step = columns.length === 1 ? tuples.length : TUPLES_PER_QUERY;
  for (let start = 0; start < tuples.length; start += step) {
    const query = Query.of(db, relation.target, { ...state, limit: RowAllowance.current()?.queryLimit });
    const condition = withinTuples(query.binder, columns, tuples.slice(start, start + step));
    const { objects, cells, extra } = await readRows(query, { wanted, via: { relation, condition } });
    const parts = columns.map(({ codec: { read, identity } }, index) => {
      const cell = extra[index] as number;
      return (row: unknown[]) => identity(read ? read(row[cell]) : row[cell]);
    });
    const keyOf =
      parts.length === 1
        ? (parts[0] as (typeof parts)[number])
        : (row: unknown[]) => JSON.stringify(parts.map((part) => part(row)));
    objects.forEach((object, index) => {
      found.push(object);
      ids.push(keyOf(cells[index] as unknown[]));
    });
  }
  const spellings = await askedSpellings(db, columns, keys, ids);
  const groups = new Map<string, Row[]>();
  const add = (key: string, object: Row) => groups.get(key)?.push(object) ?? groups.set(key, [object]);
  found.forEach((object, index) => {
    const id = ids[index] as string;
    if (spellings) spellings.get(id)?.forEach((key) => add(key, object));
    else add(id, object);
  });
  return groups;
}

/** For each parent, its rows among those of `state`, in one query for them all. */
export async function readRelated(
  db: Database,
  relation: Relation,
  parents: readonly object[],
  state: QueryState,
  given: Wanted,
): Promise<Row[][]> {
  const near = relation.link.pairs.map((pair) => pair.near);
  const keys = parents.map((parent) => relation.model.identify(parent, near));
  const tuples = new Map<string, unknown[]>();
  for (const [index, key] of keys.entries()) {
    const parent = parents[index] as object;
    if (key !== undefined)
      tuples.set(
        key,
        near.map((column) => column.get(parent)),
      );
  }
  const wanted = state.related.length > 0 ? { ...given, related: [...given.related, ...state.related] } : given;
  // A slice is taken of each object's rows, not of them all.
  const { offset, limit } = state;
  const whole = { ...state, offset: 0, limit: undefined };
  const groups = await readGroups(db, relation, whole, wanted, tuples);
  const end = limit === undefined ? undefined : offset + limit;
  const allowance = RowAllowance.current();
  return keys.map((key) => {
    const rows = groups.get(key as string)?.slice(offset, end) ?? [];
    // Each parent gets a list of its own, so the lists are counted as they are made.
    allowance?.countListed(rows.length);
    return rows;
  });
}

async function loadBatch(
  db: Database,
  { relation, wanted, ids }: Pick<Batch, 'relation' | 'wanted' | 'ids'>,
  parents: readonly object[],
  state: QueryState,
): Promise<void> {
  const rows = ids?.condition ? narrowedByBuilder(state, relation.target, ids.condition) : state;
  const lists = await readRelated(db, relation, parents, rows, wanted);
  parents.forEach((parent, index) => {
    const related = lists[index] as Row[];
    if (ids) {
      const keys = related.map((row) => relationIdOf(relation.target, row));
      return void ((parent as Row)[ids.name] = relation.toMany ? keys : (keys[0] ?? null));
    }
    relation.set(parent, relation.toMany ? related : (related[0] ?? null));
    if (wanted.entity) noteSupplied(parent, relation, wanted.asked);
  });
}

/** Loads one relation of objects that were read earlier. Each gets only the rows in its sight. */
export async function loadInSight(
  db: Database,
  relation: Relation,
  parents: readonly object[],
  wanted: Wanted,
): Promise<void> {
  for (const [sight, group] of groupBySight(parents))
    await loadBatch(db, { relation, wanted }, group, Sight.rowsOf(sight, relation));
}

/** The rows with these primary keys, deleted or not, by `model.identify()`. */
export async function readByKeys(
  db: Database,
  model: Model,
  keys: unknown[][],
  wanted: Wanted,
  options?: Partial<Pick<QueryState, 'lock' | 'prefetches' | 'annotations'>>,
): Promise<Map<string, Row>> {
  const state: QueryState = { ...allRowsOf(model), deleted: 'include', ...options };
  const found = new Map<string, Row>();
  const step = model.primaryKey.length === 1 ? keys.length : TUPLES_PER_QUERY;
  for (let start = 0; start < keys.length; start += step) {
    const query = Query.of(db, model, state);
    const condition = withinTuples(query.binder, model.primaryKey, keys.slice(start, start + step));
    const { objects } = await readRows(query, { wanted, condition, unordered: !state.lock });
    for (const object of objects) found.set(model.identify(object) as string, object);
  }
  if (!model.primaryKey.some((column) => column.hasCollation)) return found;
  const asked = new Map(keys.map((key) => [model.identifyKey(key), key]));
  for (const [id, others] of (await askedSpellings(db, model.primaryKey, asked, found.keys())) ?? []) {
    for (const other of others) found.set(other, found.get(id) as Row);
  }
  return found;
}
