import type { AnnotationSpec } from '../annotations.js';
import { execute } from '../connection/execute.js';
import { totalsOf } from '../sql/aggregates.js';
import type { Query, SortKey } from '../sql/query.js';
import { From } from '../sql/table.js';
import { whereClause, type Expression } from '../sql/term.js';
import type { Row } from '../values/typeorm-metadata.js';

function toRow(names: readonly string[], values: readonly Expression[], cells: unknown[]): Row {
  const read = ({ type: { codec } }: Expression, cell: unknown) => (codec.read ? codec.read(cell) : cell);
  return Object.fromEntries(values.map((value, index) => [names[index], read(value, cells[index])])) as Row;
}

/** Only the joins that the conditions need, and no ordering. */
export function selectFrom(query: Query, list: string): string {
  const from = new From(query.model);
  const where = whereClause(query.conditions(from.root));
  return `SELECT ${list} ${from}${where}`;
}

export async function countRows(query: Query): Promise<number> {
  const { db, values } = query.binder;
  const { empty, offset, limit = Infinity } = query.state;
  if (empty) return 0;
  const statement = db.statements.get(`count ${query.shape}`, () => ({ sql: selectFrom(query, 'COUNT(*)') }));
  const { rows } = await execute(db, statement, values);
  return Math.min(limit, Math.max(0, Number(rows[0]?.[0]) - offset));
}

/** For a query that is sliced to one row. */
export async function hasRows(query: Query): Promise<boolean> {
  const { db, values } = query.binder;
  if (query.state.empty) return false;
  const slice = query.slice();
  const statement = db.statements.get(`exists ${query.shape}${slice.shape}`, () => ({
    sql: selectFrom(query, '1') + slice.sql,
  }));
  return (await execute(db, statement, values)).rows.length > 0;
}

function distinctSql(query: Query, values: readonly Expression[]): string {
  const { dialect } = query.binder;
  const from = new From(query.model);
  const inner = values.map(
    (value, index) => `${dialect.expressions.comparable(value.sql(from.root), value.type)} AS v${index}`,
  );
  const where = whereClause(query.conditions(from.root));
  const outer = values.map((value, index): Expression => ({ ...value, sql: () => `v${index}` }));
  // Sorting by anything else would make equal values distinct again.
  const asked = query
    .order()
    .keys.flatMap((key) => outer.filter(({ shape }) => shape === key.value.shape).map((value) => ({ ...key, value })));
  const rest = outer.map((value): SortKey => ({
    value,
    descending: false,
    nullsFirst: !dialect.clauses.nullsAreLargest,
  }));
  const list = outer.map((value) => dialect.expressions.select(value.sql(from.root), value.type)).join(', ');
  return `SELECT ${list} FROM (SELECT DISTINCT ${inner.join(', ')} ${from}${where}) chosen${query.orderBy(from.root, [...asked, ...rest])}`;
}

function valuesSql(query: Query, values: readonly Expression[]): string {
  const from = new From(query.model);
  const list = values
    .map((value) => query.binder.dialect.expressions.select(value.sql(from.root), value.type))
    .join(', ');
  const rest = whereClause(query.conditions(from.root)) + query.orderBy(from.root);
  return `SELECT ${list} ${from}${rest}`;
}

/** Without paths, the columns that are not hidden, the keys of the to-one relations and the annotations. */
export async function readValues(query: Query, paths: readonly string[]): Promise<Row[]> {
  const { model, state, binder } = query;
  const fields = [...model.columns, ...model.relations.filter(({ hasForeignKey }) => hasForeignKey)].filter(
    ({ hidden }) => !hidden && !state.grouping,
  );
  const names = paths.length > 0 ? paths : [...fields.map(({ name }) => name), ...query.annotations.keys()];
  const values = names.map((name) => query.value(name));
  if (state.empty) return [];
  const slice = query.slice();
  const shape = `values ${state.distinct} ${values.map((value) => value.shape).join()}|${query.shape}|${query.order().shape}${slice.shape}`;
  const statement = binder.db.statements.get(shape, () => ({
    sql: (state.distinct ? distinctSql : valuesSql)(query, values) + slice.sql,
  }));
  return (await execute(binder.db, statement, binder.values)).rows.map((cells) => toRow(names, values, cells));
}

export async function aggregateRows(query: Query, specs: [string, AnnotationSpec][]): Promise<Row> {
  const { db, dialect, values } = query.binder;
  if (specs.length === 0) return {};
  const totals = totalsOf(query, specs);
  const statement = db.statements.get(`aggregate ${totals.shape}`, () => ({
    sql: totals.sql({ count: 0 }, (sql, { type }) => dialect.expressions.select(sql, type)),
  }));
  const { rows } = await execute(db, statement, values);
  return toRow(
    specs.map(([name]) => name),
    totals.values,
    rows[0] as unknown[],
  );
}
