import type { Column } from '../description/column.js';
import type { Relation } from '../description/relation.js';
import type { SqlType } from '../values/sql-type.js';
import { From, type Table } from './table.js';

/**
 * A piece of SQL whose values are already bound. Equal shapes give equal SQL, so `sql()` runs only when the shape is
 * new. It is always safe to put beside AND, OR or NOT.
 */
export interface Term {
  readonly shape: string;
  sql(table: Table): string;
}

/** A term that is a value. */
export interface Expression extends Term {
  readonly type: SqlType;
  readonly nullable: boolean;
  /** Set if the value is a column's, or the least or the greatest of them. */
  readonly column?: Column | undefined;
}

export const ALWAYS: Term = { shape: 'T', sql: () => '1 = 1' };
export const NEVER: Term = { shape: 'F', sql: () => '1 = 0' };

export function columnExpression(column: Column): Expression {
  const shape = column.implicit ? `${column.name}:${column.meta.databaseName}` : column.name;
  return { shape, type: column, column, nullable: column.nullable, sql: (table) => table.column(column) };
}

export function combine(operator: 'AND' | 'OR', terms: readonly Term[]): Term {
  if (terms.length <= 1) return terms[0] ?? (operator === 'AND' ? ALWAYS : NEVER);
  return {
    shape: `${operator}(${terms.map(({ shape }) => shape).join()})`,
    sql: (table) =>
      balanced(
        operator,
        terms.map((term) => term.sql(table)),
      ),
  };
}

/** Combines one term for each item. */
export function combineEach<T>(operator: 'AND' | 'OR', items: readonly T[], termOf: (item: T) => Term): Term {
  return combine(operator, items.map(termOf));
}

/** SQLite refuses an expression more than 1,000 deep, and a chain is as deep as it is long. */
function balanced(operator: string, parts: string[]): string {
  if (parts.length <= 50) return `(${parts.join(` ${operator} `)})`;
  const half = Math.ceil(parts.length / 2);
  return `(${balanced(operator, parts.slice(0, half))} ${operator} ${balanced(operator, parts.slice(half))})`;
}

/** SQL's NOT, which like the condition itself leaves out a row where it meets NULL. */
export function negate(term: Term): Term {
  return { shape: `NOT(${term.shape})`, sql: (table) => `NOT (${term.sql(table)})` };
}

/** Every row for which the term does not hold. */
export function complement(term: Term): Term {
  return {
    shape: `BUT(${term.shape})`,
    sql(table) {
      const sql = term.sql(table);
      // EXISTS is never NULL, and in this form the database can plan an anti-join.
      return sql.startsWith('EXISTS') ? `NOT ${sql}` : `(${sql}) IS NOT TRUE`;
    },
  };
}

/** Holds if some related row meets the term, which is about the relation's target. */
export function someRelated(relation: Relation, term: Term): Term {
  return {
    shape: `${relation.name}?(${term.shape})`,
    sql(table) {
      const { from, target, condition } = table.related(relation);
      const where = term === ALWAYS ? condition : `${condition} AND ${term.sql(target)}`;
      return `EXISTS (SELECT 1 ${from} WHERE ${where})`;
    },
  };
}

/** A term about the end of a path, as one about its start. To-many steps never repeat or trim the outer rows. */
export function through(relations: readonly Relation[], end: Term): Term {
  return relations.reduceRight<Term>((term, relation) => {
    const exists = relation.toMany ? someRelated(relation, term) : undefined;
    return {
      shape: `${relation.name}.${term.shape}`,
      sql: (table) => (exists && !table.from.joinsMany ? exists.sql(table) : term.sql(table.join(relation))),
    };
  }, end);
}

/** Tests the term on the row joined to its to-many relations, so that all its parts see the same related row. */
export function onSameRow(term: Term): Term {
  return {
    shape: `SAME(${term.shape})`,
    sql(table) {
      if (table.from.joinsMany) return term.sql(table);
      const from = new From(table.model, table.from.aliases);
      from.joinsMany = true;
      const same = table.model.primaryKey.map((column) => `${from.root.column(column)} = ${table.column(column)}`);
      const where = [...same, term.sql(from.root)].join(' AND ');
      return `EXISTS (SELECT 1 ${from} WHERE ${where})`;
    },
  };
}

export function whereClause(conditions: readonly string[]): string {
  const real = conditions.filter((condition) => condition !== '1 = 1');
  return real.length > 0 ? ` WHERE ${real.join(' AND ')}` : '';
}

/** One value, or a row of them. */
export function tuple(parts: readonly string[]): string {
  return parts.length === 1 ? (parts[0] as string) : `(${parts.join(', ')})`;
}
