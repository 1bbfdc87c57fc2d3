import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Column } from '../description/column.js';
import type { Relation } from '../description/relation.js';
import { filteredInputs, gather, leadsThrough, upToLastToMany } from './aggregates.js';
import { endColumns, joinedColumn } from './expressions.js';
import type { Frame } from './frame.js';
import { From, type Table } from './table.js';
import { whereClause, type Expression } from './term.js';

/** A value that is read from each row, for an aggregate. */
interface Input {
  readonly value: Expression;
  /** The to-many relations that it joins beyond those of the keys: a path, or a name that no other aggregate has. */
  readonly joins: string;
}

/** A column of a derived table. */
function cell({ type, nullable, origin }: Expression, name: string, shape = name): Expression {
  return { shape, type, nullable, origin, sql: (table) => `${table.alias}.${name}` };
}

/**
 * The groups of some rows, as a derived table that takes the place of the entity's own. Conditions, orderings, pages
 * and counts then work on groups as they do on rows.
 */
export class Groups {
  /** By the names that `groupBy()` was given. */
  readonly keys = new Map<string, Expression>();
  /** The members in which a frame for a group differs from that for a row. */
  readonly members: Partial<Frame>;
  private readonly keyValues: Expression[];
  private readonly keyChains: (readonly Relation[])[] = [];
  private readonly inputs: Input[] = [];
  private readonly totals: Expression[] = [];

  constructor(
    private readonly rows: Frame,
    names: readonly string[],
  ) {
    // A row is in one group for each of its related rows.
    const joining = rows.with({
      column: (path) => {
        this.keyChains.push(upToLastToMany(path.relations));
        const value = joinedColumn(path.relations, endColumns(path)[0] as Column);
        return path.column ? value : { ...value, origin: 'relation' };
      },
    });
    this.keyValues = names.map((path) => joining.compute({ fn: 'field', path }));
    this.keyValues.forEach((value, index) => this.keys.set(names[index] as string, cell(value, `k${index}`)));
    this.members = {
      closed: true,
      aggregate: (spec) => {
        const gathered = gather(rows, spec, { isForGroups: true });
        const joins = gathered.joinsMore ? `#${this.totals.length}` : this.joinsBeyondKeys(gathered.relations);
        const inputs = filteredInputs(gathered).map((value) =>
          cell(value, `i${this.inputs.push({ value, joins }) - 1}`),
        );
        const total = gathered.over(inputs);
        return cell(total, `a${this.totals.push(total) - 1}`);
      },
      raw() {
        throw new ImproperlyConfigured('For a group, sql() goes inside an aggregate: sum(sql(…)).');
      },
    };
  }

  /** Read it once all aggregates have been asked for. */
  get shape(): string {
    const values = [...this.keyValues, ...this.inputs.map(({ value }) => value), ...this.totals];
    return `groups(${values.map(({ shape }) => shape).join()})`;
  }

  /** The derived table. `conditions` chooses the rows. */
  sql(aliases: From['aliases'], conditions: (table: Table) => string[]): string {
    const paths = [...new Set(this.inputs.map(({ joins }) => joins))];
    // Aggregates through different relations read different parts of a union, so none repeats another's rows.
    const parts = (paths.length > 0 ? paths : ['']).map((joins) => this.selectRows(joins, aliases, conditions));
    const from = new From(this.rows.model, aliases);
    from.source = `(${parts.join(' UNION ALL ')})`;
    const keys = [...this.keys.values()].map((key) => key.sql(from.root));
    const totals = this.totals.map((total, index) => `${total.sql(from.root)} AS a${index}`);
    return `(SELECT ${[...keys, ...totals].join(', ')} ${from} GROUP BY ${keys.join(', ')})`;
  }

  private joinsBeyondKeys(relations: readonly Relation[]): string {
    const chain = upToLastToMany(relations);
    return this.keyChains.some((own) => leadsThrough(own, chain)) ? '' : chain.map(({ name }) => name).join('.');
  }

  private selectRows(joins: string, aliases: From['aliases'], conditions: (table: Table) => string[]): string {
    const { model, binder } = this.rows;
    const from = new From(model, aliases);
    // A bare NULL would have no type in PostgreSQL, and no collation in MySQL.
    const nullLike = (value: Expression) => {
      const none = new From(model, aliases);
      const sql = value.sql(none.root);
      return `(SELECT ${sql} ${none} WHERE 1 = 0)`;
    };
    const list = [
      ...this.keyValues.map(
        (value, index) => `${binder.dialect.expressions.comparable(value.sql(from.root), value.type)} AS k${index}`,
      ),
      ...this.inputs.map(
        (input, index) => `${input.joins === joins ? input.value.sql(from.root) : nullLike(input.value)} AS i${index}`,
      ),
    ];
    const where = whereClause(conditions(from.root));
    return `SELECT ${list.join(', ')} ${from}${where}`;
  }
}
