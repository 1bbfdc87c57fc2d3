import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { JoinPair, Relation } from '../description/relation.js';
import { literal } from '../dialects/sql-text.js';

export function quote(model: Model, name: string): string {
  return model.models.dataSource.driver.escape(name);
}

export function tableName(model: Model): string {
  return model.meta.tablePath
    .split('.')
    .map((part) => quote(model, part))
    .join('.');
}

export function columnName(column: Column): string {
  return quote(column.model, column.meta.databaseName);
}

/** Whether some rows of the model's table are not to be seen: deleted ones, or those of another subclass. */
export function hidesRows(model: Model): boolean {
  return model.deleteDate !== undefined || subclassValues(model) !== undefined;
}

function subclassValues({ meta }: Model): string[] | undefined {
  if (!meta.discriminatorColumn || !meta.parentEntityMetadata) return undefined;
  return [meta, ...meta.childEntityMetadatas].map(({ discriminatorValue }) => String(discriminatorValue));
}

/** The FROM clause of one SELECT. Joins are added as columns are asked for, so write it out last. */
export class From {
  readonly joins: string[] = [];
  readonly root: Table;
  /** Whether to-many relations are joined, which repeats rows. Otherwise conditions on them need EXISTS. */
  joinsMany = false;
  /** A subquery with the table's columns, to read in place of the table. */
  source: string | undefined;

  constructor(
    model: Model,
    /** Shared with subqueries, so that no alias hides another. */
    readonly aliases = { count: 0 },
    alias?: string,
  ) {
    this.root = new Table(model, this, alias);
  }

  toString(): string {
    return `FROM ${this.source ?? tableName(this.root.model)} ${this.root.alias}${this.joins.join('')}`;
  }
}

interface Join {
  readonly parent: Table;
  readonly pairs: readonly JoinPair[];
  readonly type: 'LEFT' | 'INNER';
  /** Whether the parent has a foreign key to this table, so that it already holds the key. */
  readonly byForeignKey: boolean;
  readonly extra?: (table: Table) => string;
}

/** One table in a query, under its alias. */
export class Table {
  private readonly joined = new Map<string, Table>();
  private pending: Join | undefined;
  private readonly name: string;

  constructor(
    readonly model: Model,
    readonly from: From,
    alias?: string,
    join?: Join,
  ) {
    this.name = alias ?? `t${from.aliases.count++}`;
    this.pending = join;
  }

  /** The table's alias. Reading it adds the table's join to the FROM clause. */
  get alias(): string {
    const join = this.pending;
    if (join) {
      this.pending = undefined;
      const on = [this.matching(join.parent, join.pairs), ...this.visible(), ...(join.extra ? [join.extra(this)] : [])];
      this.from.joins.push(` ${join.type} JOIN ${tableName(this.model)} ${this.name} ON ${on.join(' AND ')}`);
    }
    return this.name;
  }

  column(column: Column): string {
    const { query, isVirtualProperty, databaseName } = column.meta;
    if (isVirtualProperty && query) return `(${query(this.alias)})`;
    const join = this.pending;
    const pair =
      join?.byForeignKey &&
      !hidesRows(this.model) &&
      join.pairs.find(({ far }) => far.meta.databaseName === databaseName);
    return pair ? join.parent.column(pair.near) : `${this.alias}.${columnName(column)}`;
  }

  /** The conditions that keep out deleted rows, and those of other subclasses. */
  visible(deleted: 'hide' | 'include' | 'only' = 'hide'): string[] {
    const { deleteDate, meta } = this.model;
    const conditions = [];
    if (deleteDate && deleted !== 'include')
      conditions.push(`${this.column(deleteDate)} IS ${deleted === 'only' ? 'NOT ' : ''}NULL`);
    const values = subclassValues(this.model);
    if (values && meta.discriminatorColumn) {
      conditions.push(
        `${this.column(this.model.columnOf(meta.discriminatorColumn))} IN (${values.map(literal).join(', ')})`,
      );
    }
    return conditions;
  }

  /** The related table, left-joined once however often it is asked for. */
  join(relation: Relation): Table {
    let table = this.joined.get(relation.name);
    if (!table) this.joined.set(relation.name, (table = this.createJoin(relation)));
    return table;
  }

  /** A FROM clause of its own for a subquery on the related rows, and the condition that ties it to this row. */
  related(relation: Relation): { from: From; target: Table; condition: string } {
    const { from, first, target } = relatedFrom(relation, this.from.aliases);
    const visible = first === target ? target.visible() : [];
    return { from, target, condition: [first.matching(this, relation.link.pairs), ...visible].join(' AND ') };
  }

  /** The table that this one's foreign key points at. */
  follow(model: Model, pairs: readonly JoinPair[], type: Join['type']): Table {
    return new Table(model, this.from, undefined, { parent: this, pairs, type, byForeignKey: true });
  }

  private matching(parent: Table, pairs: readonly JoinPair[]): string {
    return pairs.map(({ near, far }) => `${this.column(far)} = ${parent.column(near)}`).join(' AND ');
  }

  private createJoin({ link: { pairs, junction }, target, hasForeignKey }: Relation): Table {
    if (hasForeignKey) return this.follow(target, pairs, 'LEFT');
    const join: Join = { parent: this, pairs, type: 'LEFT', byForeignKey: false };
    if (!junction) return new Table(target, this.from, undefined, join);
    // A link to a hidden row would come out as a related row full of NULLs.
    const extra = (links: Table) => {
      const rows = new From(target, this.from.aliases);
      const conditions = [rows.root.matching(links, junction.onward), ...rows.root.visible()];
      return `EXISTS (SELECT 1 ${rows} WHERE ${conditions.join(' AND ')})`;
    };
    const links = new Table(junction.model, this.from, undefined, hidesRows(target) ? { ...join, extra } : join);
    return links.follow(target, junction.onward, 'LEFT');
  }
}

/** A FROM clause for a relation's rows. `first` has the columns that point back: the junction, or else the target. */
export function relatedFrom(
  relation: Relation,
  aliases?: From['aliases'],
): { from: From; first: Table; target: Table } {
  const { junction } = relation.link;
  const from = new From(junction?.model ?? relation.target, aliases);
  const target = junction ? from.root.follow(relation.target, junction.onward, 'INNER') : from.root;
  if (hidesRows(relation.target)) void target.alias;
  return { from, first: from.root, target };
}
