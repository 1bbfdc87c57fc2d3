// A developer's own SQL, in which the names of properties stand for their columns.
import type { RawSpec } from '../annotations.js';
import { computedType } from '../description/codec.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Binder } from './binder.js';
import type { Table } from './table.js';
import type { Expression } from './term.js';

/** Stands for the table's alias until that is known. */
export const ALIAS = '\u0001';

const QUOTED = /'(?:[^']|'')*'|"[^"]*"|`[^`]*`|--.*|\/\*[^]*?\*\//.source;
const NAME = /[\p{L}_$][\p{L}\p{N}_$]*/u.source;
const TOKENS = new RegExp(`${QUOTED}|\\(\\s*SELECT\\b|[()]|(?<![\\w.:@])(?:${ALIAS}|${NAME})(?:\\.${NAME})*`, 'giu');

/** A name that some column has in the table is left to mean that column. */
function columnNamed(model: Model, name: string): Column | undefined {
  const same = model.tableColumns.find(({ meta }) => meta.databaseName === name && !meta.isVirtualProperty);
  // Such a name needs no quotes, and may be meant as a keyword.
  if (same) return name === name.toLowerCase() ? undefined : same;
  const [key, ...more] = model.relation(name)?.foreignKey ?? [];
  return model.column(name) ?? (more.length === 0 ? key : undefined);
}

/**
 * Puts the table's columns in the place of `ALIAS.property`. With `bare`, also in that of a property's name alone,
 * unless it names a function or a type, or lies in a subquery, where it may be another table's.
 */
export function withColumns(sql: string, table: Table, { bare = false } = {}): string {
  const brackets: boolean[] = [];
  const named = sql.replace(TOKENS, (token: string, at: number) => {
    if (token.startsWith('(')) brackets.push(token.length > 1);
    else if (token === ')') brackets.pop();
    const isQualified = token.startsWith(`${ALIAS}.`);
    const isOther = () => /^\s*\(/.test(sql.slice(at + token.length)) || /\bAS\s+$/i.test(sql.slice(0, at));
    if (!isQualified && (!bare || brackets.includes(true) || /^\s*SELECT\b/i.test(sql) || isOther())) return token;
    const column = columnNamed(table.model, isQualified ? token.slice(2) : token);
    return column ? table.column(column) : token;
  });
  return named.includes(ALIAS) ? named.split(ALIAS).join(table.alias) : named;
}

export function rawExpression(binder: Binder, spec: RawSpec): Expression {
  const sql = binder.addNamed(spec.write(ALIAS), spec.parameters);
  const type = computedType(binder.dialect, spec.kind ?? 'other');
  const shape = `${type.kind}${JSON.stringify(sql)}`;
  return { shape, type, nullable: true, sql: (table) => `(${withColumns(sql, table)})` };
}
