import type { Column } from '../description/column.js';
import type { Relation } from '../description/relation.js';
import type { SqlType } from '../values/sql-type.js';
import { From, type Table } from './table.js';

/**
 * A piece of SQL whose values are already bound. Equal shapes give equal SQL, so `sql()` runs only when the shape is
 * new. A shape therefore has the marks of the term's values in it. It is always safe to put beside AND, OR or NOT.
 */
export interface Term {
  readonly shape: string;
  sql(this: void, table: Table): string;
  /** The to-many relations on whose rows it could agree with another term, as paths. */
  readonly toMany?: readonly string[] | undefined;
  /** Set if it looks for NULL. As in Django, it then also holds at the end of a path that leads to no row. */
  readonly seeksNull?: boolean | undefined;
}

/** A term that is a value. */
export interface Expression extends Term {
  readonly type: SqlType;
  readonly nullable: boolean;
  /** Set if the value is a column's, or the least or the greatest of them. */
  readonly column?: Column | undefined;
  /** Set if lookups treat it in a way of their own. */
  readonly origin?: 'jsonKey' | 'unaccented' | 'relation' | undefined;
  /** Set on what `cast()` and `sql()` give. Beside a column with a transformer, it counts as a stored value. */
  readonly isStoredForm?: boolean | undefined;
  /** For a boolean, the condition that it tells the truth of. The database plans that better. */
  readonly test?: Term | undefined;
}

export const ALWAYS: Term = { shape: 'T', sql: () => '1 = 1' };
export const NEVER: Term = { shape: 'F', sql: () => '1 = 0' };

export function columnExpression(column: Column): Expression {
  const shape = column.implicit ? `${column.name}:${column.meta.databaseName}` : column.name;
  return { shape, type: column, column, nullable: column.nullable, sql: (table) => table.column(column) };
}

/** A value that is computed from others, and is NULL only if one of them is. `name` must tell what `write` does. */
export function derived(
  name: string,
  type: SqlType,
  operands: readonly (Term | Expression)[],
  write: (...operands: string[]) => string,
): Expression {
  return {
    shape: `${name}(${operands.map(({ shape }) => shape).join()})`,
    type,
    nullable: operands.some((operand) => 'nullable' in operand && operand.nullable),
    sql: (table) => write(...operands.map((operand) => operand.sql(table))),
  };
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
    toMany: terms.some(({ toMany }) => toMany) ? [...new Set(terms.flatMap(({ toMany }) => toMany ?? []))] : undefined,
    seeksNull: terms.some(({ seeksNull }) => seeksNull),
  };
}

/** AND as in one call of Django's `filter()`: terms that go through the same to-many relation see the same row of it. */
export function allOnSameRow(terms: readonly Term[]): Term {
  const all = combine('AND', terms);
  if (!all.toMany || all.toMany.length === terms.flatMap(({ toMany }) => toMany ?? []).length) return all;
  const joined = terms.filter(({ toMany }) => toMany);
  return combine('AND', [...terms.filter(({ toMany }) => !toMany), onSameRow(combine('AND', joined))]);
}

function writeWith(joinsMany: boolean, term: Term, table: Table): string {
  const before = table.from.joinsMany;
  table.from.joinsMany = joinsMany;
  const sql = term.sql(table);
  table.from.joinsMany = before;
  return sql;
}

/** The term's SQL with subqueries of its own for to-many relations, also where the table is joined to them. */
function apart(term: Term, table: Table): string {
  return writeWith(false, term, table);
}

/** The term on the table's joins to its to-many relations, which repeat its rows. For the inside of an aggregate. */
export function onJoinedRows(term: Term): Term {
  return { shape: `JOINED(${term.shape})`, sql: (table) => writeWith(true, term, table) };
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
  return { shape: `NOT(${term.shape})`, sql: (table) => `NOT (${apart(term, table)})` };
}

/** Every row for which the term does not hold. */
export function complement(term: Term): Term {
  return {
    shape: `BUT(${term.shape})`,
    sql(table) {
      const sql = apart(term, table);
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

function step(relation: Relation, term: Term): Term {
  const { name, toMany } = relation;
  const exists = toMany ? someRelated(relation, term) : undefined;
  return {
    shape: `${name}.${term.shape}`,
    toMany: toMany ? [name] : term.toMany?.map((path) => `${name}.${path}`),
    seeksNull: term.seeksNull,
    sql(table) {
      if (exists && !table.from.joinsMany) return exists.sql(table);
      const target = table.join(relation);
      if (!toMany || term.seeksNull) return term.sql(target);
      // Where the join finds nothing it gives NULLs, which are no related row.
      return `(${target.column(relation.target.primaryKey[0] as Column)} IS NOT NULL AND ${term.sql(target)})`;
    },
  };
}

/** A term about the end of a path, as one about its start. To-many steps never repeat or trim the outer rows. */
export function through(relations: readonly Relation[], end: Term): Term {
  const term = relations.reduceRight((inner, relation) => step(relation, inner), end);
  return term.seeksNull && term.toMany && term !== end ? onSameRow(term) : term;
}

/** The term, marked as one that looks for NULL. */
export function seekingNull(term: Term): Term {
  return { ...term, shape: `${term.shape}?`, seeksNull: true };
}

/** A FROM clause for a subquery on a table's own row, which it can then join to anything, and the conditions for that. */
export function sameRowAgain(table: Table): { from: From; same: string[] } {
  const from = new From(table.model, table.from.aliases);
  return {
    from,
    same: table.model.primaryKey.map((column) => `${from.root.column(column)} = ${table.column(column)}`),
  };
}

/** Tests the term on the row joined to its to-many relations, so that all its parts see the same related row. */
export function onSameRow(term: Term): Term {
  return {
    ...term,
    shape: `SAME(${term.shape})`,
    sql(table) {
      if (table.from.joinsMany) return term.sql(table);
      const { from, same } = sameRowAgain(table);
      from.joinsMany = true;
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
