// Asks the database what the row scopes say about particular rows.
import { chunks } from '../../core/chunks.js';
import { execute } from '../connection/execute.js';
import type { RowRules } from '../connection/row-rules.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import { allRowsOf, type QueryState } from '../query-state.js';
import { withinTuples } from '../sql/comparisons.js';
import { Query } from '../sql/query.js';
import { From, withDeletedRows, type Table } from '../sql/table.js';
import { whereClause } from '../sql/term.js';

type Tuple = readonly unknown[];

/** A row that the request can see. */
export interface Verdict {
  readonly key: Tuple;
  /** Whether it meets the condition that was asked about. */
  readonly passes: boolean;
  /** What the row holds in the columns that were asked for. */
  readonly stored: ReadonlyMap<Column, unknown>;
}

export interface Question {
  /** Without it, any row of the model, deleted or not. */
  readonly among?: QueryState;
  /** Only the rows whose columns hold one of these tuples. The default for the columns is the primary key. */
  readonly tuples?: readonly Tuple[];
  readonly by?: readonly Column[];
  readonly columns?: readonly Column[];
  /** With `visible`, rows out of scope are read too, and do not pass. */
  readonly ask?: 'visible' | 'writable';
  /** Keeps the rows as they are until the transaction ends. */
  readonly lock?: boolean;
  /** The scopes' conditions see the deleted rows of the other tables too. */
  readonly withDeleted?: boolean;
}

/** So many tuples of several columns go in one query. A list of single values has no limit. */
const TUPLES_PER_QUERY = 1000;

/** A text that is equal for equal values of these columns. */
export function identityOf(columns: readonly Column[], values: Tuple): string {
  return JSON.stringify(columns.map(({ codec }, at) => (values[at] == null ? null : codec.identity(values[at]))));
}

async function askOnce(db: Database, model: Model, question: Question): Promise<Verdict[]> {
  const { among = { ...allRowsOf(model), ordering: [], deleted: 'include' }, tuples, ask, lock } = question;
  const { by = model.primaryKey, columns = [], withDeleted } = question;
  if (among.empty) return [];
  const query = Query.of(db, model, ask === 'visible' ? { ...among, unscoped: true } : among);
  const { binder } = query;
  const { expressions, clauses } = binder.dialect;
  const chosen = tuples && withinTuples(binder, by, tuples);
  const read = [...model.requireKey(), ...columns];
  const slice = query.slice();
  const verdictOf = ({ alias, from }: Table) => {
    const all = ask ? (db.rules as RowRules).conditions(model, ask, alias, from.aliases) : [];
    return all.length > 0 ? `CASE WHEN ${all.join(' AND ')} THEN 1 ELSE 0 END` : '1';
  };
  const names = read.map(({ meta }) => meta.databaseName).join();
  const shape = `verdicts ${ask} ${lock} ${withDeleted} ${names}|${query.shape}|${chosen?.shape}|${query.order().shape}${slice.shape}`;
  const write = () => {
    const from = new From(model);
    const { root } = from;
    const list = [...read.map((column) => expressions.select(root.column(column), column)), verdictOf(root)];
    const where = whereClause([...query.conditions(root), ...(chosen ? [chosen.sql(root)] : [])]);
    const rest = where + query.orderBy(root) + slice.sql + (lock ? clauses.lock('write', root.alias) : '');
    return { sql: `SELECT ${list.join(', ')} ${from}${rest}` };
  };
  const statement = binder.db.statements.get(shape, withDeleted ? () => withDeletedRows(write) : write);
  const { rows } = await execute(binder.db, statement, binder.values);
  return rows.map((cells) => {
    const values = read.map(({ codec }, at) => (codec.read ? codec.read(cells[at]) : cells[at]));
    const stored = new Map(read.map((column, at) => [column, values[at]]));
    return { key: values.slice(0, model.primaryKey.length), passes: Number(cells.at(-1)) === 1, stored };
  });
}

/** The verdicts on some rows. Call it only while row scopes hold for `db`, unless nothing is asked of them. */
export async function verdictsOn(db: Database, model: Model, question: Question): Promise<Verdict[]> {
  const { tuples, by = model.primaryKey } = question;
  if (tuples?.length === 0) return [];
  if (!tuples || by.length === 1) return askOnce(db, model, question);
  const all = [];
  for (const part of chunks(tuples, TUPLES_PER_QUERY))
    all.push(await askOnce(db, model, { ...question, tuples: part }));
  return all.flat();
}

/** For each tuple, the verdict on its row, or `undefined` if the request sees none. */
export async function verdictsByTuple(
  db: Database,
  model: Model,
  question: Question & { readonly tuples: readonly Tuple[] },
): Promise<(Verdict | undefined)[]> {
  const { tuples, by = model.primaryKey, columns = [] } = question;
  const extra = by.filter(({ primary }) => !primary);
  const verdicts = await verdictsOn(db, model, { ...question, columns: [...columns, ...extra] });
  // Only the database's collation may know that two spellings are one key.
  if (tuples.length === 1) return [verdicts[0]];
  const valuesOf = ({ stored }: Verdict) => by.map((column) => stored.get(column));
  const found = new Map(verdicts.map((verdict) => [identityOf(by, valuesOf(verdict)), verdict]));
  return tuples.map((tuple) => found.get(identityOf(by, tuple)));
}

/**
 * Those of a model's rows that the row scopes let this request update and delete. It takes one query at most, and none
 * if no scope has a `filterWritable()` for them, or they were asked about since the last write.
 */
export async function writableAmong<E extends object>(db: Database, model: Model, rows: readonly E[]): Promise<E[]> {
  const { rules } = db;
  if (!rules?.limits(model, 'writable')) return [...rows];
  const answers = new Map(rows.map((row) => [row, rules.writable.get(row)]));
  const open = [...answers.keys()].filter((row) => answers.get(row) === undefined && model.identify(row) !== undefined);
  const verdicts = await verdictsByTuple(db, model, { tuples: open.map((row) => model.keyOf(row)), ask: 'writable' });
  for (const [at, row] of open.entries()) {
    const passes = verdicts[at]?.passes ?? false;
    answers.set(row, passes);
    rules.writable.set(row, passes);
  }
  return rows.filter((row) => answers.get(row));
}
