import { types } from 'node:util';
import { fastPaths } from '../../core/fast-paths.js';
import { TooMuchData } from '../../http/too-much-data.js';
import type { Database } from '../database.js';
import type { Model } from '../description/model.js';
import type { PositionSql } from '../dialects/dialect.js';
import { IntegrityError, InvalidPosition } from '../errors.js';
import { isSliced, sliced, type QueryState } from '../query-state.js';
import { Binder } from '../sql/binder.js';
import { isNotNull, isNull } from '../sql/comparisons.js';
import { Query, type SortKey } from '../sql/query.js';
import { From, type Table } from '../sql/table.js';
import { ALWAYS, columnExpression, combine, tuple, whereClause, type Term } from '../sql/term.js';
import type { Position } from '../types.js';
import type { Row } from '../values/typeorm-metadata.js';
import { abridgesTo, isDigest } from './abridged-position.js';
import { readRows } from './read-rows.js';
import { RowAllowance } from './row-allowance.js';

export type { Position };

export interface KeysetOptions {
  /** Without it, the page is the first, or with `reverse` the last. It may be abridged. */
  readonly position?: readonly unknown[] | undefined;
  /** Gives the rows before the position, not those after it. */
  readonly reverse?: boolean | undefined;
  readonly limit: number;
}

export interface KeysetPage<E> {
  /** In the queryset's order, also with `reverse`. */
  readonly rows: E[];
  /** Whether more rows lie beyond these, in the direction of travel. */
  readonly hasMore: boolean;
  readonly first: Position | undefined;
  readonly last: Position | undefined;
}

interface BoundKey extends SortKey {
  /** Undefined for NULL. */
  readonly mark: string | undefined;
  compared(table: Table): PositionSql;
}

/** Checks one value of a position, which comes from a client, and makes a parameter of it. */
function toParameter({ dialect }: Binder, { value: { type } }: SortKey, value: unknown): unknown {
  const scalar =
    typeof value === 'string' ? !value.includes('\0') : typeof value === 'boolean' || Number.isFinite(value);
  const parameter = scalar ? dialect.values.fromCursor(value, type) : undefined;
  if (parameter === undefined) throw new InvalidPosition();
  return parameter;
}

function comparison(key: BoundKey, operator: string): Term {
  return {
    shape: key.value.shape + operator,
    sql(table) {
      const { compare, parameter } = key.compared(table);
      return `${compare} ${operator} ${parameter?.(key.mark as string) ?? key.mark}`;
    },
  };
}

function tie(key: BoundKey): Term {
  return key.mark ? comparison(key, '=') : isNull(key.value);
}

/** The rows after a position, as ranges that each are one range of an index on the ordering. */
function rangesAfter(keys: readonly BoundKey[]): Term[] {
  return keys.flatMap((key, index) => {
    const ties = keys.slice(0, index).map(tie);
    const beyond = [];
    if (key.mark) beyond.push(comparison(key, key.descending ? '<' : '>'));
    if (key.mark && key.value.nullable && !key.nullsFirst) beyond.push(isNull(key.value));
    if (!key.mark && key.nullsFirst) beyond.push(isNotNull(key.value));
    return beyond.map((term) => combine('AND', [...ties, term]));
  });
}

function rowComparison(keys: readonly BoundKey[]): Term {
  const operator = keys[0]?.descending ? '<' : '>';
  const marks = tuple(keys.map(({ mark }) => mark as string));
  return {
    shape: `row${operator}`,
    sql: (table) => `${tuple(keys.map((key) => key.compared(table).compare))} ${operator} ${marks}`,
  };
}

/** PostgreSQL and SQLite would walk the index from its start to test an OR, so each range gets a query of its own. */
function firstOfEach(query: Query, ranges: readonly Term[]): Term {
  const limit = query.binder.add(query.state.limit);
  const select = (range: Term, aliases: From['aliases']) => {
    const from = new From(query.model, aliases);
    const rest = whereClause([...query.conditions(from.root), range.sql(from.root)]) + query.orderBy(from.root);
    return `SELECT * FROM (SELECT ${from.root.alias}.* ${from}${rest} LIMIT ${limit}) t${aliases.count++}`;
  };
  return {
    shape: `[${ranges.map(({ shape }) => shape).join('+')}]`,
    sql(table) {
      table.from.source = `(${ranges.map((range) => select(range, table.from.aliases)).join(' UNION ALL ')})`;
      return ALWAYS.sql(table);
    },
  };
}

/** The sort keys whose values the position has, with those bound. */
function bindKeys(query: Query, position: readonly unknown[]): BoundKey[] {
  const { binder } = query;
  const order = query.order().keys;
  if (!Array.isArray(position) || position.length !== order.length) throw new InvalidPosition();
  return order.flatMap((key, index): BoundKey[] => {
    if (isDigest(position[index])) return [];
    if (position[index] === null && !key.value.nullable) throw new InvalidPosition();
    const mark = position[index] === null ? undefined : binder.add(toParameter(binder, key, position[index]));
    return [
      { ...key, mark, compared: (table) => binder.dialect.expressions.position(key.value.sql(table), key.value.type) },
    ];
  });
}

function at(query: Query, position: readonly unknown[]): Term {
  return combine('AND', bindKeys(query, position).map(tie));
}

function after(query: Query, position: readonly unknown[]): Term {
  const { binder, model } = query;
  const keys = bindKeys(query, position);
  if (binder.dialect.clauses.indexesOr || !fastPaths.keysetRanges) return combine('OR', rangesAfter(keys));
  const uniform = keys.every(({ value, descending }) => !value.nullable && descending === keys[0]?.descending);
  if (uniform) return rowComparison(keys);
  const ranges = rangesAfter(keys);
  const indexable = keys.every(
    ({ value: { column, shape } }) => column?.model === model && shape === columnExpression(column).shape,
  );
  return indexable && !query.state.lock && ranges.length > 1 ? firstOfEach(query, ranges) : combine('OR', ranges);
}

async function readFrom(
  db: Database,
  model: Model,
  state: QueryState,
  position: readonly unknown[] | undefined,
  place = after,
) {
  model.requireKey();
  const query = Query.of(db, model, state);
  const { objects, cells, extra } = await readRows(query, {
    positions: true,
    condition: position && place(query, position),
  });
  const portable = (value: unknown) => (types.isUint8Array(value) ? Buffer.from(value).toString('hex') : value);
  const positionAt = (index: number) =>
    cells[index] && (extra.map((cell) => portable(cells[index]?.[cell])) as Position);
  return { objects, positionAt };
}

/** Reads from its row what an abridged position leaves out. If the row has gone or changed, the place is lost. */
async function restore(db: Database, model: Model, state: QueryState, abridged: readonly unknown[]): Promise<Position> {
  const position = (await readFrom(db, model, { ...state, limit: 1 }, abridged, at)).positionAt(0);
  if (!position || !abridgesTo(position, abridged)) throw new InvalidPosition();
  return position;
}

export async function keysetPage(
  db: Database,
  model: Model,
  state: QueryState,
  options: KeysetOptions,
): Promise<KeysetPage<Row>> {
  if (isSliced(state)) throw new TypeError('A sliced queryset cannot be paged by cursor.');
  const { position, reverse = false, limit } = options;
  const travel = { ...state, reversed: state.reversed !== reverse, limit: limit + 1 };
  const read = async () =>
    readFrom(db, model, travel, position?.some(isDigest) ? await restore(db, model, state, position) : position);
  const { objects, positionAt } = await read().catch((error: unknown) => {
    throw position && error instanceof IntegrityError && error.kind === 'invalidValue' ? new InvalidPosition() : error;
  });
  const rows = objects.slice(0, limit);
  const [near, far] = [positionAt(rows.length > 0 ? 0 : -1), positionAt(rows.length - 1)];
  const hasMore = objects.length > limit;
  return reverse
    ? { rows: rows.reverse(), hasMore, first: far, last: near }
    : { rows, hasMore, first: near, last: far };
}

/**
 * All rows in order, so many at a time. No connection is held between batches, however slow the consumer is. Each batch
 * has the whole allowance of related rows. After the first, which its consumer can still refuse, batches shrink to fit it.
 */
export async function* readBatches(db: Database, model: Model, state: QueryState, size: number): AsyncGenerator<Row[]> {
  let remaining = state.limit ?? Infinity;
  let position: Position | undefined;
  while (remaining > 0) {
    const limit = Math.min(size, remaining);
    let batch;
    try {
      RowAllowance.current()?.renew();
      batch = await readFrom(db, model, position ? { ...state, offset: 0, limit } : sliced(state, 0, limit), position);
    } catch (error) {
      if (!(error instanceof TooMuchData) || !position || limit === 1) throw error;
      size = Math.ceil(limit / 2);
      continue;
    }
    const count = batch.objects.length;
    position = batch.positionAt(count - 1);
    if (count > 0) yield batch.objects;
    remaining = count < limit ? 0 : remaining - limit;
  }
}
