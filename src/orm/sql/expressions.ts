import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { computedType, durationType } from '../description/codec.js';
import type { Column } from '../description/column.js';
import type { ModelPath } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import type { AggregateFunction, Dialect } from '../dialects/dialect.js';
import type { SqlType } from '../values/sql-type.js';
import type { Table } from './table.js';
import { columnExpression, whereClause, type Expression } from './term.js';

/** The columns at the end of a path: the one that it names, or the key of the related row. */
export function endColumns({ relations, column }: ModelPath): readonly Column[] {
  return column ? [column] : (relations.at(-1) as Relation).target.primaryKey;
}

export function joinAll(table: Table, relations: readonly Relation[]): Table {
  return relations.reduce((from, relation) => from.join(relation), table);
}

/** A column at the end of joined relations. */
export function joinedColumn(relations: readonly Relation[], column: Column): Expression {
  const end = columnExpression(column);
  if (relations.length === 0) return end;
  const shape = `${relations.map(({ name }) => name).join('.')}.${end.shape}`;
  return { ...end, shape, nullable: true, sql: (table) => end.sql(joinAll(table, relations)) };
}

function aggregateType(dialect: Dialect, fn: AggregateFunction, { type, shape }: Expression): SqlType {
  if (fn === 'MIN' || fn === 'MAX') return type;
  if (fn !== 'COUNT' && /^date(time)?$/.test(type.kind))
    throw new ImproperlyConfigured(`${fn.toLowerCase()}() cannot add up '${shape}', which holds ${type.kind} values.`);
  // The sum of an interval column comes as the column does.
  if (type.kind === 'duration' && fn !== 'COUNT' && (fn === 'AVG' || !type.meta)) return durationType(dialect);
  if (fn === 'SUM') return computedType(dialect, type.kind === 'boolean' ? 'integer' : type.kind, type.scale);
  return computedType(dialect, fn === 'COUNT' ? 'integer' : 'float');
}

/** An aggregate over the rows of the query that it is selected in. */
export function aggregateOf(dialect: Dialect, fn: AggregateFunction, value: Expression, distinct = false): Expression {
  const type = aggregateType(dialect, fn, value);
  const isInexact = fn === 'SUM' && type.kind === 'decimal' && dialect.values.lacksDecimals;
  return {
    shape: `${fn}(${distinct ? 'distinct ' : ''}${value.shape})`,
    type,
    column: fn === 'MIN' || fn === 'MAX' ? value.column : undefined,
    nullable: fn !== 'COUNT',
    sql(table) {
      const sql = dialect.expressions.aggregate(fn, value.sql(table), value.type, distinct);
      if (fn === 'AVG' && type.kind === 'duration' && !dialect.functions.intervals)
        return dialect.functions.cast(sql, computedType(dialect, 'float'), computedType(dialect, 'bigint'));
      return isInexact ? dialect.functions.cast(sql, type, type) : sql;
    },
  };
}

/** The least or the greatest value that each row has on a to-many path, to sort by. */
export function extremeOf(
  dialect: Dialect,
  fn: 'MIN' | 'MAX',
  relations: readonly Relation[],
  column: Column,
): Expression {
  const [first, ...rest] = relations as [Relation, ...Relation[]];
  const inner = aggregateOf(dialect, fn, joinedColumn(rest, column));
  return {
    ...inner,
    shape: `${first.name}:${inner.shape}`,
    sql(table) {
      const { from, target, condition } = table.related(first);
      const value = inner.sql(target);
      return `(SELECT ${value} ${from}${whereClause([condition])})`;
    },
  };
}
