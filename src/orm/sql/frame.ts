import type { AggregateSpec, AnnotationSpec, RawSpec } from '../annotations.js';
import { writeUnder } from '../connection/row-rules.js';
import type { Model, ModelPath } from '../description/model.js';
import type { QueryState, SubqueryState } from '../query-state.js';
import type { Binder } from './binder.js';
import type { From, Table } from './table.js';
import type { Expression, Term } from './term.js';

/** Gives an expression about one row, wherever in the statement it is used. */
export type Compute = (spec: AnnotationSpec) => Expression;

/** The values that have a name, beside the entity's own. */
export interface Names {
  readonly binder: Binder;
  annotation(name: string): Expression | undefined;
  /** Set where rows have been summed up, so that the entity's own names are gone. */
  readonly closed?: boolean | undefined;
}

/** What find conditions need from the query that they are part of. */
export interface FindContext extends Names {
  /** An expression about the row that the conditions start from, also inside a condition on a relation. */
  readonly compute: Compute;
  /** A test that these values are among a subquery's rows. */
  inSubquery(values: readonly Expression[], subquery: SubqueryState, expected?: Model): Term;
  /** Set inside `Q.not()`, where conditions need not agree on a related row. */
  readonly negated?: boolean | undefined;
}

/** What names and aggregates mean at one place in a query: for a row, inside an aggregate, or for a group. */
export interface Frame extends Names {
  readonly model: Model;
  column(path: ModelPath, name: string): Expression;
  aggregate(spec: AggregateSpec): Expression;
  raw(spec: RawSpec): Expression;
  /** Starts a subquery, in which `outerRef()` is computed by `outer`. */
  open(state: QueryState, outer: Compute): OpenQuery;
  /** `like` is a value whose type constants take. */
  compute(spec: AnnotationSpec, like?: Expression): Expression;
  /** Conditions on the frame's row, or on the rows of `related`, whose table `reach` finds from the frame's. */
  test(where: object, related?: { readonly model: Model; reach(table: Table): Table }): Term;
  /** The same for a branch of `case()`. */
  branch(where: object): Term;
  /** A term in which expressions are about the frame's row, however deep in relations they are used. */
  anchored(build: (context: FindContext) => Term): Term;
  /** The same frame, but for these members. */
  with(changes: Partial<Frame>): Frame;
}

/** A SELECT to go inside another statement. */
export interface Subselect {
  readonly shape: string;
  sql(aliases: From['aliases']): string;
}

/** What subqueries, aggregates and groups need of a `Query`. */
export interface OpenQuery {
  readonly frame: Frame;
  readonly state: QueryState;
  readonly shape: string;
  conditions(table: Table): string[];
  writing<T>(table: Table, write: () => T): T;
  subselect(values: readonly Expression[], options?: { bare?: boolean }): Subselect;
  membership(): Term;
}

/** Lets SQL that is written deep inside a term, as in a subquery, refer to the table that the term itself is about. */
export class Anchor {
  private table: Table | undefined;
  private isUsed = false;

  /** The value, read from the anchor's table whichever table it is written for. */
  pin(value: Expression): Expression {
    this.isUsed = true;
    const { test } = value;
    const pinned = (term: Term): Term => ({
      shape: `^(${term.shape})`,
      sql: () => {
        const table = this.table as Table;
        // It keeps that table's row scopes inside a subquery that lifts its own.
        return writeUnder(table.from.rules, () => term.sql(table));
      },
    });
    return { ...value, ...pinned(value), test: test && pinned(test) };
  }

  /** The term, which sets the anchor to its table while it is written. */
  hold<T extends Term>(term: T): T {
    if (!this.isUsed) return term;
    return {
      ...term,
      shape: `$(${term.shape})`,
      sql: (table: Table) => {
        this.table = table;
        return term.sql(table);
      },
    };
  }
}
