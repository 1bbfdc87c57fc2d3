// What `update()` sets: values, expressions and a developer's SQL.
import { isExpression, type AnnotationSpec } from '../annotations.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import { cast } from '../sql/functions.js';
import { isJson } from '../sql/json-lookups.js';
import { asDatetime, constantOf, inZoneOf, isNumeric, textOf } from '../sql/operands.js';
import type { Query } from '../sql/query.js';
import { withColumns } from '../sql/raw-sql.js';
import { columnName, tableName } from '../sql/table.js';
import { columnExpression, type Expression } from '../sql/term.js';
import { inFormOf } from '../sql/transformed-values.js';
import type { Row } from '../values/typeorm-metadata.js';
import { assign } from './assign.js';
import { writtenTable } from './refresh.js';
import { COMPUTED, type NewValues } from './scoped-links.js';
import { storedValue } from './stored-value.js';
import { placesNode } from './trees.js';
import { automaticAssignments } from './update-statement.js';

interface Assignment {
  readonly column: Column;
  /** `COMPUTED` if only the database knows it. */
  readonly value: unknown;
  readonly sql: string;
  /** Whether it comes from an expression, which must see the row as it was. */
  readonly isComputed: boolean;
}

/** Takes out the expressions that stand for a relation's key, since `assign()` would look for a row in them. */
function splitValues(model: Model, values: Row): { plain: Row; keys: Map<Column, AnnotationSpec> } {
  const plain: Row = { ...values };
  const keys = new Map<Column, AnnotationSpec>();
  for (const [name, value] of Object.entries(values)) {
    if (!model.field(name) && !model.embeddeds.includes(name))
      throw new TypeError(`update() cannot write ${model.name}.${name}.`);
    const relation = model.relation(name);
    if (!relation || !isExpression(value)) continue;
    const [key, ...more] = relation.foreignKey;
    if (!key || more.length > 0) throw new TypeError(`update() cannot compute ${model.name}.${name}.`);
    keys.set(key, value);
    delete plain[name];
  }
  return { plain, keys };
}

/** The value in the column's own kind. Not every database would convert it, or round it alike. */
function fitted({ binder }: Query, value: Expression, column: Column): Expression {
  const { kind, scale } = column;
  if (column.isArray || value.type.kind === 'other') return value;
  if (isNumeric(column) || (kind === 'boolean' && isJson(value))) return cast(binder, value, kind, scale);
  if (kind === 'date' && value.type.kind === 'datetime') return cast(binder, value, kind, undefined);
  const isText = (type: { kind: string }) => type.kind === 'string' || type.kind === 'text';
  return isText(column) && !isText(value.type)
    ? textOf(binder, value)
    : inZoneOf(binder, kind === 'datetime' ? asDatetime(binder, value) : value, column);
}

function computedSql(query: Query, column: Column, spec: AnnotationSpec): string {
  const table = writtenTable(query.model);
  const target = columnExpression(column);
  const computed = inFormOf(query.binder, 'update() cannot mix', target, query.frame.compute(spec, target));
  const value = fitted(query, computed, column);
  const sql = query.writing(table, () => value.sql(table));
  const { joins } = table.from;
  // An UPDATE has no joins, so those that the value needs go in a subquery of one row.
  return joins.length > 0 ? `(SELECT ${sql} FROM (SELECT 1 AS one) one_row${joins.join('')})` : sql;
}

function toAssignment(query: Query, column: Column, given: unknown): Assignment {
  const { binder, model } = query;
  const constant = isExpression(given) ? constantOf(given) : undefined;
  const value = constant === undefined ? given : constant;
  if (isExpression(value)) return { column, value: COMPUTED, sql: computedSql(query, column, value), isComputed: true };
  const isRaw = typeof value === 'function';
  const sql = isRaw
    ? `(${withColumns((value as () => string)(), writtenTable(model), { bare: true })})`
    : binder.dialect.expressions.store(binder.add(storedValue(column, value)), column);
  return { column, value: isRaw ? COMPUTED : value, sql, isComputed: false };
}

/** An order in which no expression reads a column that has been set already, or `undefined` if there is none. */
function readersFirst(model: Model, assignments: readonly Assignment[]): Assignment[] | undefined {
  const table = writtenTable(model);
  const waiting = [...assignments];
  const ordered = [];
  while (waiting.length > 0) {
    const isRead = (one: Assignment) =>
      waiting.some((other) => other !== one && other.isComputed && other.sql.includes(table.column(one.column)));
    const index = waiting.findIndex((one) => !isRead(one));
    if (index < 0) return undefined;
    ordered.push(...waiting.splice(index, 1));
  }
  return ordered;
}

/** An UPDATE up to its conditions, with what it sets. Undefined if that is nothing. */
export function planUpdate(query: Query, values: Row): (NewValues & { entity: object; head: string }) | undefined {
  const { model, binder } = query;
  const { plain, keys } = splitValues(model, values);
  const holder = model.createEmpty();
  const { columns, links } = assign(model, holder, plain);
  for (const key of keys.keys()) columns.add(key);
  const fixed = [...columns].filter((column) => !column.updatable || placesNode(column));
  const unwritable = [...links.keys(), ...fixed][0]?.name;
  if (unwritable) throw new TypeError(`update() cannot write ${model.name}.${unwritable}.`);
  if (columns.size === 0) return undefined;
  const given = [...columns].map((column) => toAssignment(query, column, keys.get(column) ?? column.get(holder)));
  const { assignsInTurn } = binder.dialect.clauses;
  const ordered = assignsInTurn ? readersFirst(model, given) : given;
  const prefix = ordered ? '' : assignsInTurn?.atOnce;
  if (prefix === undefined)
    throw new TypeError(
      `MySQL cannot compute columns of ${model.name} from each other in one update(). Use bulkUpdate().`,
    );
  const assignments = (ordered ?? given).map(({ column, sql }) => `${columnName(column)} = ${sql}`);
  assignments.push(...automaticAssignments(binder, model, columns));
  return {
    head: `${prefix}UPDATE ${tableName(model)} SET ${assignments.join(', ')}`,
    values: new Map(given.map(({ column, value }) => [column, value])),
    entity: holder,
  };
}
