import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { DrfRequest } from '../../http/request.js';
import { writeUnder } from '../connection/row-rules.js';
import type { Database } from '../database.js';
import type { Model } from '../description/model.js';
import { markOf, replaceMarks } from '../dialects/sql-text.js';
import { QuerySet } from '../query-set.js';
import { isSliced } from '../query-state.js';
import { Query } from '../sql/query.js';
import { From, type Table } from '../sql/table.js';
import { ALWAYS, type Term } from '../sql/term.js';
import { METHOD_OF_KIND, type Rule } from './declared-scopes.js';
import type { RowScope } from './row-scope.js';

/** A rule's values have the marks below 0, in a range of this size for each rule. */
const SLOTS_PER_RULE = 2 ** 24;

export function ruleAt(slot: number): { id: number; index: number } {
  return { id: Math.floor(-slot / SLOTS_PER_RULE), index: -slot % SLOTS_PER_RULE };
}

/** One rule with one request's values. */
export class BoundRule {
  readonly shape: string;
  readonly values: readonly unknown[];
  private readonly term: Term;

  /** Without a scope, the rule holds for no row. */
  constructor(
    private readonly rule: Rule,
    db: Database,
    asked: { scope: RowScope; request: DrfRequest } | undefined,
  ) {
    // Whether deleted rows show is for each queryset to say.
    const all = QuerySet.ofModel(rule.model, db.runtime).unscoped().withDeleted();
    const { state } = asked ? narrow(rule, all, asked.scope, asked.request) : all.none();
    const query = Query.of(db, rule.model, { ...state, unscoped: true });
    this.term = isSliced(state) || state.deleted === 'only' ? query.membership() : query.condition;
    this.values = query.binder.values;
    this.shape = `${this.values.length} ${this.term.shape}`;
  }

  /** The condition on a row of `read`, which is the rule's model or its parent. Undefined if every row meets it. */
  sql(read: Model, alias: string, aliases: From['aliases']): string | undefined {
    if (this.term === ALWAYS) return undefined;
    const { model, id } = this.rule;
    // The condition is about the rows as they are. A relation that another scope hid would get past an exclude().
    const sql = writeUnder(undefined, () => {
      const row = new From(model, aliases, alias).root;
      const own = this.withoutJoins(row);
      return model === read ? own : `(NOT (${row.visible('include').join(' AND ')}) OR ${own})`;
    });
    return replaceMarks(sql, (slot) => markOf(slot < 0 ? slot : -(id * SLOTS_PER_RULE + slot)));
  }

  /** The condition may stand in another table's ON clause, so the joins that it needs go in a subquery. */
  private withoutJoins(row: Table): string {
    const { model, from } = row;
    const direct = this.term.sql(row);
    if (from.joins.length === 0) return direct;
    if (model.primaryKey.length === 0)
      return `EXISTS (SELECT 1 FROM (SELECT 1) t${from.aliases.count++}${from.joins.join('')} WHERE ${direct})`;
    const again = new From(model, from.aliases);
    const same = model.primaryKey.map((column) => `${again.root.column(column)} = ${row.column(column)}`);
    const where = [...same, this.term.sql(again.root)].join(' AND ');
    return `EXISTS (SELECT 1 ${again} WHERE ${where})`;
  }
}

function narrow({ model, kind }: Rule, all: QuerySet, scope: RowScope, request: DrfRequest): QuerySet {
  const method = METHOD_OF_KIND[kind];
  const rows: unknown = scope[method]?.(request, all);
  const own: unknown[] = [all.entity, model.entity, scope.entity];
  // The conditions of a grouped queryset are about its groups, and would leave every row.
  if (QuerySet.is(rows) && own.includes(rows.entity) && !rows.state.grouping) return rows;
  Promise.resolve(rows).catch(() => {});
  throw new ImproperlyConfigured(
    `${scope.constructor.name}.${method}() must return the queryset of ${model.name} that it is given, or a narrower ` +
      `one, and cannot be async. For no rows, return rows.none().`,
  );
}
