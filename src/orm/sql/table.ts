import { rulesForTables, rulesInForce, scopedModels, type RowRules, type RuleKind } from '../connection/row-rules.js';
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

/** Whether some rows of the model's table are not to be seen: deleted ones, another subclass's, or those out of scope. */
export function hidesRows(model: Model, { rules }: { readonly rules: RowRules | undefined }): boolean {
  return model.deleteDate !== undefined || subclassValues(model) !== undefined || !!rules?.limits(model, 'visible');
}

/** The same for an entity in hand, which may have been read under the scopes of any request. */
export function mayHideRows(model: Model): boolean {
  return hidesRows(model, { rules: rulesInForce() }) || scopedModels.has(model);
}

/** Set while SQL is written, which never awaits. */
let showsDeleted = false;

/** Makes no table that `write` asks about hide its deleted rows. */
export function withDeletedRows<T>(write: () => T): T {
  const outer = showsDeleted;
  showsDeleted = true;
  try {
    return write();
  } finally {
    showsDeleted = outer;
  }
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
  /** Writes the key by which each link finds its related row. By default it is the bare column. */
  linkKey: ((sql: string, column: Column) => string) | undefined;
  /** The row scopes that hold for its tables. */
  rules = rulesForTables();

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
      const write = join.type === 'INNER' ? this.from.linkKey : undefined;
      const on = [
        this.matching(join.parent, join.pairs, write),
        ...this.visible(),
        ...(join.extra ? [join.extra(this)] : []),
      ];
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
      !hidesRows(this.model, this.from) &&
      // Where one part of a foreign key is NULL, the others refer to nothing.
      (join.pairs.length === 1 || join.pairs.every(({ near }) => !near.nullable)) &&
      join.pairs.find(({ far }) => far.meta.databaseName === databaseName);
    return pair ? join.parent.column(pair.near) : `${this.alias}.${columnName(column)}`;
  }

  /** The conditions that keep out deleted rows, those of other subclasses, and those outside the row scopes. */
  visible(deleted: 'hide' | 'include' | 'only' = 'hide'): string[] {
    const { deleteDate, meta } = this.model;
    const conditions = [];
    if (deleteDate && (deleted === 'only' || (deleted === 'hide' && !showsDeleted)))
      conditions.push(`${this.column(deleteDate)} IS ${deleted === 'only' ? 'NOT ' : ''}NULL`);
    const values = subclassValues(this.model);
    if (values && meta.discriminatorColumn) {
      conditions.push(
        `${this.column(this.model.columnOf(meta.discriminatorColumn))} IN (${values.map(literal).join(', ')})`,
      );
    }
    return [...conditions, ...this.scoped('visible')];
  }

  /** The conditions that the row scopes set on seeing a row, or on writing it. */
  scoped(kind: RuleKind): string[] {
    const { rules, aliases } = this.from;
    return rules?.limits(this.model, kind) ? rules.conditions(this.model, kind, this.alias, aliases) : [];
  }

  /** The related table, left-joined once however often it is asked for. */
  join(relation: Relation): Table {
    let table = this.joined.get(relation.name);
    if (!table) this.joined.set(relation.name, (table = this.createJoin(relation)));
    return table;
  }

  /** A FROM clause of its own for a subquery on the related rows, and the condition that ties it to this row. */
  related(relation: Relation, linkKey?: From['linkKey']): { from: From; target: Table; condition: string } {
    const { from, first, target } = relatedFrom(relation, this.from.aliases, linkKey);
    const visible = first === target ? target.visible() : [];
    return { from, target, condition: [first.matching(this, relation.link.pairs), ...visible].join(' AND ') };
  }

  /** The table that this one's foreign key points at. */
  follow(model: Model, pairs: readonly JoinPair[], type: Join['type']): Table {
    return new Table(model, this.from, undefined, { parent: this, pairs, type, byForeignKey: true });
  }

  private matching(parent: Table, pairs: readonly JoinPair[], write: From['linkKey'] = (sql) => sql): string {
    return pairs.map(({ near, far }) => `${this.column(far)} = ${write(parent.column(near), far)}`).join(' AND ');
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
    const links = new Table(
      junction.model,
      this.from,
      undefined,
      hidesRows(target, this.from) ? { ...join, extra } : join,
    );
    return links.follow(target, junction.onward, 'LEFT');
  }
}

/** A FROM clause for a relation's rows. `first` has the columns that point back: the junction, or else the target. */
export function relatedFrom(
  relation: Relation,
  aliases?: From['aliases'],
  linkKey?: From['linkKey'],
): { from: From; first: Table; target: Table } {
  const { junction } = relation.link;
  const from = new From(junction?.model ?? relation.target, aliases);
  from.linkKey = linkKey;
  const target = junction ? from.root.follow(relation.target, junction.onward, 'INNER') : from.root;
  // A link may spell a text key in another way than its row does.
  if (hidesRows(relation.target, from) || junction?.onward.some(({ far }) => far.hasCollation)) void target.alias;
  return { from, first: from.root, target };
}
