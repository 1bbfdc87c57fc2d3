import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AnnotationSpec } from '../annotations.js';
import { computedType } from '../description/codec.js';
import type { Column } from '../description/column.js';
import type { Model, ModelPath } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import type { AggregateFunction, Dialect } from '../dialects/dialect.js';
import type { SqlType } from '../values/sql-type.js';
import { findTerm, type FindContext } from './find-conditions.js';
import type { Table } from './table.js';
import { ALWAYS, columnExpression, whereClause, type Expression, type Term } from './term.js';

/** Stands for the table's alias in a user's SQL until that is known. */
const ALIAS = '\u0001';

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

function aggregateType(dialect: Dialect, fn: AggregateFunction, { type }: Expression): SqlType {
  if (fn === 'MIN' || fn === 'MAX') return type;
  if (fn === 'SUM') return computedType(dialect, type.kind === 'boolean' ? 'integer' : type.kind, type.scale);
  return computedType(dialect, fn === 'COUNT' ? 'integer' : 'float');
}

/** An aggregate over the rows of the query that it is selected in. */
export function aggregateOf(dialect: Dialect, fn: AggregateFunction, value: Expression, distinct = false): Expression {
  return {
    shape: `${fn}(${distinct ? 'distinct ' : ''}${value.shape})`,
    type: aggregateType(dialect, fn, value),
    column: fn === 'MIN' || fn === 'MAX' ? value.column : undefined,
    nullable: fn !== 'COUNT',
    sql: (table) => dialect.expressions.aggregate(fn, value.sql(table), value.type, distinct),
  };
}

/** An aggregate over each row's related rows. As a subquery, it cannot multiply another one's rows. */
export function relatedAggregate(
  dialect: Dialect,
  fn: AggregateFunction,
  relations: readonly Relation[],
  column: Column,
  { distinct = false, filter = ALWAYS }: { distinct?: boolean | undefined; filter?: Term } = {},
): Expression {
  const [first, ...rest] = relations as [Relation, ...Relation[]];
  const inner = aggregateOf(dialect, fn, joinedColumn(rest, column), distinct);
  return {
    ...inner,
    shape: `${first.name}:${inner.shape}:${filter.shape}`,
    sql(table) {
      const { from, target, condition } = table.related(first);
      const [value, where] = [inner.sql(target), whereClause([condition, filter.sql(joinAll(target, rest))])];
      return `(SELECT ${value} ${from}${where})`;
    },
  };
}

/** The value on a path that leads to one row. */
export function fieldExpression(model: Model, name: string): Expression {
  const path = model.path(name);
  if (path.toMany)
    throw new ImproperlyConfigured(`'${name}' has many values for each ${model.name}. Use min(), max() or count().`);
  return joinedColumn(path.relations, endColumns(path)[0] as Column);
}

/** The conditions of `count(path, { where })`, as a term about the path's end. */
export function aggregateFilter(context: FindContext, path: ModelPath, where: object | undefined): Term {
  const target = path.relations.at(-1)?.target;
  return where && target ? findTerm({ ...context, annotation: () => undefined }, target, where) : ALWAYS;
}

/** What an annotation gives for each row. */
export function annotationExpression(
  context: FindContext,
  model: Model,
  name: string,
  spec: AnnotationSpec,
): Expression {
  const { binder } = context;
  const { dialect } = binder;
  if (spec.fn === 'field') return fieldExpression(model, spec.path);
  if (spec.fn === 'exists') {
    const term = findTerm(context, model, spec.where);
    const type = computedType(dialect, 'boolean');
    return { shape: `IS(${term.shape})`, type, nullable: false, sql: (table) => `((${term.sql(table)}) IS TRUE)` };
  }
  if (spec.fn === 'sql') {
    const sql = binder.addNamed(spec.write(ALIAS), spec.parameters);
    const type = computedType(dialect, spec.kind ?? 'other');
    const shape = `${type.kind}${JSON.stringify(sql)}`;
    return { shape, type, nullable: true, sql: (table) => `(${sql.split(ALIAS).join(table.alias)})` };
  }
  const path = spec.path === undefined ? undefined : model.path(spec.path);
  if (!path || path.relations.length === 0) {
    throw new ImproperlyConfigured(
      `The annotation '${name}' must go through a relation of ${model.name}. For one value over all rows, use aggregate().`,
    );
  }
  const filter = aggregateFilter(context, path, spec.where);
  return relatedAggregate(dialect, spec.fn, path.relations, endColumns(path)[0] as Column, {
    distinct: spec.distinct,
    filter,
  });
}
