import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Model, OrderTerm } from '../description/model.js';
import {
  isSliced,
  type BuilderSql,
  type Condition,
  type LookupCondition,
  type QueryState,
  type SubqueryState,
} from '../query-state.js';
import { Binder } from './binder.js';
import { applyLookup, transformed, withinTuples } from './comparisons.js';
import { annotationExpression, endColumns, fieldExpression, joinedColumn, relatedAggregate } from './expressions.js';
import { findTerm, keyValues, lacksRelated, relatedTo, type FindContext } from './find-conditions.js';
import { From, quote, type Table } from './table.js';
import {
  columnExpression,
  combine,
  combineEach,
  complement,
  NEVER,
  onSameRow,
  through,
  tuple,
  whereClause,
  type Expression,
  type Term,
} from './term.js';

export interface SortKey {
  readonly value: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

const NO_ANNOTATIONS = new Map<string, Expression>();

/** A queryset's state with its names resolved and its values bound: what every kind of statement starts from. */
export class Query {
  readonly annotations: ReadonlyMap<string, Expression> = NO_ANNOTATIONS;
  readonly condition: Term;
  /** Covers the rows that are chosen, but not their order or the slice. */
  readonly shape: string;
  readonly context: FindContext;

  constructor(
    readonly binder: Binder,
    readonly model: Model,
    readonly state: QueryState,
  ) {
    this.context = {
      binder,
      annotation: (name) => this.annotations.get(name),
      inSubquery: (values, subquery, expected) => this.inSubquery(values, subquery, expected),
    };
    if (state.annotations.size > 0) {
      const annotations = (this.annotations = new Map<string, Expression>());
      for (const [name, spec] of state.annotations) {
        if (model.field(name))
          throw new ImproperlyConfigured(`The annotation '${name}' would hide ${model.name}.${name}. Rename it.`);
        // Two annotations of one shape bind different slots, so the first slot is part of the shape.
        const firstSlot = binder.values.length;
        const expression = annotationExpression(this.context, model, name, spec);
        annotations.set(name, { ...expression, shape: `@${firstSlot}${expression.shape}` });
      }
    }
    const terms = state.conditions.map((condition) => this.term(condition));
    if (state.builder) terms.push(this.builderTerm(state.builder));
    this.condition = state.empty ? NEVER : combine('AND', terms);
    // The slots of a condition depend on how many values the annotations bound, so that is in the shape.
    this.shape = `${model.id} ${state.deleted} ${binder.values.length} ${this.condition.shape}`;
  }

  /** A query that starts a statement of its own. */
  static of(db: Database, model: Model, state: QueryState): Query {
    return new Query(new Binder(db), model, state);
  }

  /** The whole ordering. The primary key ends it, so that no two rows tie. */
  order(): { keys: readonly SortKey[]; shape: string } {
    const keys = this.sortKeys(this.state.ordering ?? this.model.ordering);
    const shape = keys
      .map(({ value, descending, nullsFirst }) => `${value.shape}${descending ? '-' : '+'}${+nullsFirst}`)
      .join();
    return { keys, shape };
  }

  /** The conditions on the table's rows, including that they are visible. */
  conditions(table: Table): string[] {
    return [this.condition.sql(table), ...table.visible(this.state.deleted)];
  }

  orderBy(table: Table, keys: readonly SortKey[] = this.order().keys): string {
    const { dialect } = this.binder;
    const terms = keys.map(({ value, descending, nullsFirst }) => {
      const usual = !value.nullable || nullsFirst === (descending === dialect.clauses.nullsAreLargest);
      const nulls = nullsFirst ? 'FIRST' : 'LAST';
      return dialect.clauses.sortTerm(value.sql(table), value.type, descending, usual ? undefined : nulls);
    });
    return terms.length > 0 ? ` ORDER BY ${terms.join(', ')}` : '';
  }

  /** Binds the slice. */
  slice(): { shape: string; sql: string } {
    const { offset, limit } = this.state;
    if (offset === 0 && limit === undefined) return { shape: '', sql: '' };
    const most = limit === undefined ? this.binder.dialect.clauses.noLimit : this.binder.add(limit);
    const sql = offset > 0 ? ` LIMIT ${most} OFFSET ${this.binder.add(offset)}` : ` LIMIT ${most}`;
    return { shape: sql, sql };
  }

  /** A SELECT of some values of these rows, to go inside another statement. Its columns are `v0`, `v1` and so on. */
  subselect(values: readonly Expression[]): { shape: string; sql(aliases: From['aliases']): string } {
    const slice = this.slice();
    const order = isSliced(this.state) ? this.order() : undefined;
    return {
      shape: `[${values.map(({ shape }) => shape).join()}|${this.shape}|${order?.shape ?? ''}${slice.shape}]`,
      sql: (aliases) => {
        const from = new From(this.model, aliases);
        const list = values.map((value, index) => `${value.sql(from.root)} AS v${index}`).join(', ');
        const rest = whereClause(this.conditions(from.root)) + (order ? this.orderBy(from.root) : '') + slice.sql;
        const select = `SELECT ${list} ${from}${rest}`;
        // MySQL takes no LIMIT directly inside IN.
        return order ? `SELECT * FROM (${select}) t${aliases.count++}` : select;
      },
    };
  }

  /** Holds for the rows of this query, slice included. For statements that can have no LIMIT or no joins of their own. */
  membership(): Term {
    const keys = this.model.primaryKey.map(columnExpression);
    return among(keys, this.subselect(keys));
  }

  /** An annotation, or the value on a path that leads to one row. */
  value(name: string): Expression {
    return this.annotations.get(name) ?? fieldExpression(this.model, name);
  }

  private sortKeys(terms: readonly OrderTerm[]): SortKey[] {
    const { dialect } = this.binder;
    const keys = new Map<string, SortKey>();
    const add = (value: Expression, { descending, nulls }: Omit<OrderTerm, 'path'>) => {
      const nullsFirst = nulls ? nulls === 'first' : descending === dialect.clauses.nullsAreLargest;
      const { reversed } = this.state;
      if (!keys.has(value.shape))
        keys.set(value.shape, { value, descending: descending !== reversed, nullsFirst: nullsFirst !== reversed });
    };
    for (const term of terms) for (const value of this.sortValues(term)) add(value, term);
    for (const column of this.model.primaryKey) add(columnExpression(column), { descending: false });
    return [...keys.values()];
  }

  private sortValues({ path: name, descending }: OrderTerm): Expression[] {
    const annotation = this.annotations.get(name);
    if (annotation) return [annotation];
    if (name === 'pk' && !this.model.field(name)) return this.model.primaryKey.map(columnExpression);
    const path = this.model.path(name);
    // A row with many values sorts by the one that would come first, and is still listed once.
    const value = (column: Column) =>
      path.toMany
        ? relatedAggregate(this.binder.dialect, descending ? 'MAX' : 'MIN', path.relations, column)
        : joinedColumn(path.relations, column);
    return endColumns(path).map(value);
  }

  private term(condition: Condition): Term {
    switch (condition.type) {
      case 'find':
        return findTerm(this.context, this.model, condition.where);
      case 'rowsOf':
        return new Query(this.binder, this.model, condition.state).membership();
      case 'relatedTo':
        return relatedTo(this.binder, condition.relation, condition.entity);
      case 'lookup':
        return this.lookupTerm(condition);
      case 'and':
      case 'or':
        return combineEach(condition.type === 'and' ? 'AND' : 'OR', condition.conditions, (inner) => this.term(inner));
      case 'not':
        return complement(this.term(condition.condition));
      case 'sameRow':
        // With one such lookup, EXISTS on the related table says the same for less.
        return this.toManyLookups(condition.condition) > 1
          ? onSameRow(this.term(condition.condition))
          : this.term(condition.condition);
    }
  }

  private toManyLookups(condition: Condition): number {
    if (condition.type === 'lookup') return Number(this.model.findPath(condition.path)?.toMany ?? false);
    if (!('conditions' in condition)) return 'condition' in condition ? this.toManyLookups(condition.condition) : 0;
    const counts = condition.conditions.map((inner) => this.toManyLookups(inner));
    // Alternatives need not agree on a row.
    return counts.reduce((total, count) => (condition.type === 'or' ? Math.max(total, count) : total + count), 0);
  }

  private lookupTerm({ path: name, lookup, value, transform }: LookupCondition): Term {
    const { binder } = this;
    const test = (left: Expression) =>
      applyLookup(binder, transform ? transformed(binder, left, transform) : left, lookup, value);
    const annotation = this.annotations.get(name);
    if (annotation) return test(annotation);
    const path = this.model.path(name);
    const { relations, column } = path;
    const last = column ? undefined : relations.at(-1);
    const seeksNull = lookup === 'isnull' ? Boolean(value) : value === null;
    if (last && (seeksNull || lookup === 'isnull')) {
      const lacks = lacksRelated(last);
      return through(relations.slice(0, -1), seeksNull ? lacks : complement(lacks));
    }
    if (last && (lookup === 'exact' || lookup === 'in')) {
      const keys = (lookup === 'in' ? (value as unknown[]) : [value]).map((row) => keyValues(last.target, row));
      return through(relations, withinTuples(binder, last.target.primaryKey, keys));
    }
    const term = through(relations, test(columnExpression(endColumns(path)[0] as Column)));
    // As in Django, a row with no related rows at all has NULL there.
    return seeksNull && path.toMany ? onSameRow(term) : term;
  }

  private builderTerm({ sql, parameters, keys }: BuilderSql): Term {
    const bound = this.binder.addNamed(sql, parameters);
    const list = keys.map((key) => quote(this.model, key)).join(', ');
    const select = {
      shape: JSON.stringify(bound),
      sql: (aliases: From['aliases']) => `SELECT ${list} FROM (${bound}) t${aliases.count++}`,
    };
    return among(this.model.primaryKey.map(columnExpression), select);
  }

  private inSubquery(values: readonly Expression[], { state, path }: SubqueryState, expected?: Model): Term {
    const model = this.binder.db.model(state.entity);
    if (path === undefined && expected && expected.meta.tablePath !== model.meta.tablePath) {
      throw new TypeError(
        `A queryset of ${model.name} cannot stand for rows of ${expected.name}. Choose a column with subquery().`,
      );
    }
    const inner = new Query(this.binder, model, state);
    const selected = path === undefined ? model.primaryKey.map(columnExpression) : [inner.value(path)];
    return among(values, inner.subselect(selected));
  }
}

export function among(values: readonly Expression[], select: ReturnType<Query['subselect']>): Term {
  return {
    shape: `${values.map(({ shape }) => shape).join()} in${select.shape}`,
    sql: (table) => `${tuple(values.map((value) => value.sql(table)))} IN (${select.sql(table.from.aliases)})`,
  };
}
