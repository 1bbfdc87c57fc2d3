import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { foreignQueryset, writeUnder, type RowRules } from '../connection/row-rules.js';
import type { SortSpec } from '../annotations.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import { Q } from '../q.js';
import { isSliced, type BuilderSql, type Condition, type Grouping, type QueryState } from '../query-state.js';
import { isConditions } from '../where.js';
import { Binder } from './binder.js';
import { endColumns, extremeOf, joinedColumn } from './expressions.js';
import { lookupTerm, relatedTo } from './find-conditions.js';
import type { Compute, Frame, OpenQuery, Subselect } from './frame.js';
import { Groups } from './groups.js';
import { NotGrouped, resolveName } from './names.js';
import { RowFrame } from './row-frame.js';
import { among } from './subqueries.js';
import { From, quote, type Table } from './table.js';
import {
  columnExpression,
  combine,
  combineEach,
  complement,
  NEVER,
  onSameRow,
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

function refuseOuterRef(): never {
  throw new ImproperlyConfigured(
    'MariaDB cannot group rows that use outerRef(). Aggregate them without groupBy(): ' +
      'subquery(rows, ({ count }) => count()).',
  );
}

/** A queryset's state with its names resolved and its values bound: what every kind of statement starts from. */
export class Query implements OpenQuery {
  /** For groups, also their keys. */
  readonly annotations: ReadonlyMap<string, Expression> = NO_ANNOTATIONS;
  readonly condition: Term;
  /** Covers the rows that are chosen, but not their order or the slice. */
  readonly shape: string;
  readonly frame: Frame;
  /** For groups: the query of their rows, and the conditions that were given later but are about those rows. */
  private readonly grouped: { readonly groups: Groups; readonly rows: Query; readonly terms: Term[] } | undefined;
  private sorting: { keys: readonly SortKey[]; shape: string } | undefined;

  constructor(
    readonly binder: Binder,
    readonly model: Model,
    readonly state: QueryState,
    /** A query inside another has the request's row scopes unless it lifts them itself. */
    readonly rules: RowRules | null = state.unscoped ? null : (binder.db.requestRules ?? null),
    /** In a subquery, what `outerRef()` gives. */
    outer?: Compute,
  ) {
    if (state.rules?.inForce && state.rules !== binder.db.requestRules) throw foreignQueryset();
    const open: Frame['open'] = (inner, outside) =>
      new Query(binder, binder.db.model(inner.entity), inner, undefined, outside);
    const frame = new RowFrame(binder, model, (name) => this.annotations.get(name), open, outer);
    this.grouped = state.grouping && this.group(state.grouping, outer);
    this.frame = this.grouped ? frame.with(this.grouped.groups.members) : frame;
    if (state.annotations.size > 0 || this.grouped)
      this.annotate((this.annotations = new Map(this.grouped?.groups.keys)));
    const terms = state.conditions.flatMap((condition) =>
      this.grouped ? this.groupTerms(condition) : this.term(condition),
    );
    if (state.builder) terms.push(this.builderTerm(state.builder));
    this.condition = state.empty ? NEVER : combine('AND', terms);
    // An ordering by more than names binds values, and may add aggregates to the groups.
    if (state.ordering?.some(({ path }) => !model.findPath(path)) || this.grouped) this.order();
    // The slots of a slice depend on how many values have been bound, so that is in the shape.
    this.shape = `${model.id} ${state.deleted}${rules ? ' scoped' : ''} ${binder.values.length} ${this.condition.shape}`;
    if (this.grouped) {
      const { groups, rows, terms: later } = this.grouped;
      this.shape += ` ${groups.shape} of ${rows.shape} ${combine('AND', later).shape}`;
    }
  }

  /** A query that starts a statement of its own. */
  static of(db: Database, model: Model, state: QueryState): Query {
    const own = db.under(state.rules).unscoped(state.unscoped ?? db.isUnscoped);
    return new Query(new Binder(own), model, state, own.rules ?? null);
  }

  /** The whole ordering. The primary key ends it, so that no two rows tie. */
  order(): { keys: readonly SortKey[]; shape: string } {
    if (this.sorting) return this.sorting;
    const keys = this.sortKeys(this.state.ordering ?? this.model.ordering);
    const shape = keys
      .map(({ value, descending, nullsFirst }) => `${value.shape}${descending ? '-' : '+'}${+nullsFirst}`)
      .join();
    return (this.sorting = { keys, shape });
  }

  /** The conditions on the table's rows, including that they are visible. Groups take the table's place here. */
  conditions(table: Table): string[] {
    return this.writing(table, () => {
      if (!this.grouped) return [this.condition.sql(table), ...table.visible(this.state.deleted)];
      const { groups, rows, terms } = this.grouped;
      const chosen = (row: Table) => [...rows.conditions(row), ...terms.map((term) => term.sql(row))];
      table.from.source = groups.sql(table.from.aliases, chosen);
      return [this.condition.sql(table)];
    });
  }

  /** Writes SQL about these rows, so that their table and all that it leads to have this query's row scopes. */
  writing<T>(table: Table, write: () => T): T {
    return writeUnder((table.from.rules = this.rules ?? undefined), write);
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
    const { clauses, expressions } = this.binder.dialect;
    const mark = limit === undefined ? undefined : this.binder.add(limit);
    const most = mark === undefined ? clauses.noLimit : (expressions.rowCount?.(mark) ?? mark);
    const sql = offset > 0 ? ` LIMIT ${most} OFFSET ${this.binder.add(offset)}` : ` LIMIT ${most}`;
    return { shape: sql, sql };
  }

  /**
   * A SELECT of some values of these rows, to go inside another statement. Its columns are `v0`, `v1` and so on.
   * A `bare` one is not for IN, and can refer to the row outside even if it is sliced.
   */
  subselect(values: readonly Expression[], { bare = false } = {}): Subselect {
    const slice = this.slice();
    const order = isSliced(this.state) ? this.order() : undefined;
    return {
      shape: `[${values.map(({ shape }) => shape).join()}|${this.shape}|${order?.shape ?? ''}${slice.shape}]`,
      sql: (aliases) => {
        const from = new From(this.model, aliases);
        const select = this.writing(from.root, () => {
          const list = values.map((value, index) => `${value.sql(from.root)} AS v${index}`).join(', ') || '1';
          const rest = whereClause(this.conditions(from.root)) + (order ? this.orderBy(from.root) : '') + slice.sql;
          return `SELECT ${list} ${from}${rest}`;
        });
        // MySQL takes no LIMIT directly inside IN.
        return order && !bare ? `SELECT * FROM (${select}) t${aliases.count++}` : select;
      },
    };
  }

  /** Holds for the rows of this query, slice included. For statements that can have no LIMIT or no joins of their own. */
  membership(): Term {
    if (this.grouped) throw new TypeError('Groups are no rows of a table, so this cannot be done with them.');
    const keys = this.model.primaryKey.map(columnExpression);
    return among(keys, this.subselect(keys));
  }

  /** An annotation, or the value on a path that leads to one row. */
  value(name: string): Expression {
    return this.frame.compute({ fn: 'field', path: name });
  }

  private annotate(annotations: Map<string, Expression>): void {
    const { binder, model, grouped } = this;
    for (const [name, spec] of this.state.annotations) {
      if (grouped ? annotations.has(name) : model.field(name))
        throw new ImproperlyConfigured(`The annotation '${name}' would hide ${model.name}.${name}. Rename it.`);
      // Two annotations of one shape bind different slots, so the first slot is part of the shape.
      const firstSlot = binder.values.length;
      const expression = this.frame.compute(spec);
      annotations.set(name, { ...expression, shape: `@${firstSlot}${expression.shape}` });
    }
  }

  private group({ keys, rows: before }: Grouping, outer: Compute | undefined): Query['grouped'] {
    const state = { ...this.state, ...before, grouping: undefined, ordering: undefined, offset: 0, limit: undefined };
    const reach = outer && this.binder.dialect.clauses.sealsDerivedTables ? refuseOuterRef : outer;
    const rows = new Query(this.binder, this.model, state, this.rules, reach);
    return { groups: new Groups(rows.frame, keys), rows, terms: [] };
  }

  /** As in Django, a condition that needs the rows' own values chooses the rows before they are grouped. */
  private groupTerms(condition: Condition): Term[] {
    const { rows, terms } = this.grouped as NonNullable<Query['grouped']>;
    if (condition.type === 'and') return condition.conditions.flatMap((inner) => this.groupTerms(inner));
    try {
      return [this.term(condition)];
    } catch (error) {
      if (!(error instanceof NotGrouped)) throw error;
    }
    const where = condition.type === 'find' ? condition.where : undefined;
    const parts = where instanceof Q && where.connector === 'and' ? where.parts : [where];
    const entries = parts.every(isConditions) ? parts.flatMap((part) => Object.entries(part)) : [];
    const own = entries.filter(([name]) => this.state.annotations.has(name.split('__')[0] as string));
    const allOf = (chosen: typeof entries) => Q.and(...chosen.map(([name, value]) => ({ [name]: value })));
    terms.push(
      own.length > 0 ? rows.frame.test(allOf(entries.filter((entry) => !own.includes(entry)))) : rows.term(condition),
    );
    return own.length > 0 ? [this.frame.test(allOf(own))] : [];
  }

  private sortKeys(terms: readonly SortSpec[]): SortKey[] {
    const { dialect } = this.binder;
    const keys = new Map<string, SortKey>();
    const add = (value: Expression, { descending, nulls }: Omit<SortSpec, 'path'>) => {
      const nullsFirst = nulls ? nulls === 'first' : descending === dialect.clauses.nullsAreLargest;
      const { reversed } = this.state;
      if (!keys.has(value.shape))
        keys.set(value.shape, { value, descending: descending !== reversed, nullsFirst: nullsFirst !== reversed });
    };
    for (const term of terms) for (const value of this.sortValues(term)) add(value, term);
    const last = this.grouped?.groups.keys.values() ?? this.model.primaryKey.map(columnExpression);
    for (const value of last) add(value, { descending: false });
    return [...keys.values()];
  }

  private sortValues({ path: name, descending, expression }: SortSpec): Expression[] {
    if (expression) return [this.frame.compute(expression)];
    if (name === 'pk' && !this.model.field(name) && !this.grouped) return this.model.primaryKey.map(columnExpression);
    const { path, rest } = resolveName(this.frame, this.model, name);
    if (!path || rest.length > 0) return [this.value(name)];
    // A row with many values sorts by the one that would come first, and is still listed once.
    const value = (column: Column) =>
      path.toMany
        ? extremeOf(this.binder.dialect, descending ? 'MAX' : 'MIN', path.relations, column)
        : joinedColumn(path.relations, column);
    return endColumns(path).map(value);
  }

  private term(condition: Condition): Term {
    switch (condition.type) {
      case 'find':
        return this.frame.test(condition.where);
      case 'rowsOf':
        if (this.grouped) throw new NotGrouped('pk');
        return new Query(this.binder, this.model, condition.state).membership();
      case 'relatedTo':
        if (this.grouped) throw new NotGrouped(condition.relation.name);
        return relatedTo(this.binder, condition.relation, condition.entity);
      case 'lookup': {
        const { path, lookup, value, transform = [] } = condition;
        const named = resolveName(this.frame, this.model, path);
        const rest = named.rest.concat(transform);
        return this.frame.anchored((context) => lookupTerm(context, { ...named, rest }, lookup, value));
      }
      case 'and':
      case 'or':
        return combineEach(condition.type === 'and' ? 'AND' : 'OR', condition.conditions, (inner) => this.term(inner));
      case 'not':
        return complement(this.term(condition.condition));
      case 'sameRow':
        // With one such lookup, EXISTS on the related table says the same for less.
        return !this.grouped && this.toManyLookups(condition.condition) > 1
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

  private builderTerm({ sql, parameters, keys }: BuilderSql): Term {
    const bound = this.binder.addNamed(sql, parameters);
    const list = keys.map((key) => quote(this.model, key)).join(', ');
    const select = {
      shape: JSON.stringify(bound),
      sql: (aliases: From['aliases']) => `SELECT ${list} FROM (${bound}) t${aliases.count++}`,
    };
    return among(this.model.primaryKey.map(columnExpression), select);
  }
}
