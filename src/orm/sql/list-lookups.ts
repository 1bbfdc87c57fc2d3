// Lookups on a PostgreSQL array, and on a `simple-array` or a `set`, which are text joined by commas.
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { computedType, itemType } from '../description/codec.js';
import type { Binder } from './binder.js';
import { applyLookup, isNotNull } from './comparisons.js';
import { combine, combineEach, derived, NEVER, type Expression, type Term } from './term.js';

export const OPERATORS: Record<string, string> = {
  contains: 'arrayContains',
  contained_by: 'arrayContainedBy',
  overlap: 'arrayOverlap',
};

/** TypeORM's `ArrayContains()` and its kin, as the database's own operators. */
export function containmentTerm(binder: Binder, left: Expression, operator: string, value: unknown): Term {
  const { containment } = binder.dialect.expressions;
  if (!containment) throw new ImproperlyConfigured(`The find operator ${operator} needs PostgreSQL.`);
  const mark = binder.add(operator === 'jsonContains' ? JSON.stringify(value) : left.type.codec.write(value));
  return { shape: `${left.shape} ${operator}${mark}`, sql: (table) => containment(operator, left.sql(table), mark) };
}

export function listLength({ dialect }: Binder, list: Expression): Expression {
  const { length } = dialect.functions;
  return derived('len', computedType(dialect, 'integer'), [list], (sql) =>
    list.type.meta?.isArray
      ? `CAST(CARDINALITY(${sql}) AS bigint)`
      : `CASE WHEN ${sql} = '' THEN 0 ELSE ${length(sql)} - ${length(`REPLACE(${sql}, ',', '')`)} + 1 END`,
  );
}

/** The item at an index, which counts from 0 as in Django. Past the end it is NULL. */
export function listItem(binder: Binder, list: Expression, index: number): Expression {
  const { dialect } = binder;
  const name = `item${index}`;
  const item = list.type.meta?.isArray
    ? derived(name, itemType(dialect, list.type), [list], (sql) => `(${sql})[${index + 1}]`)
    : derived(
        name,
        computedType(dialect, 'text'),
        [list, listLength(binder, list)],
        (sql, length) => `CASE WHEN ${length} > ${index} THEN ${dialect.functions.joinedItem(sql, index)} END`,
      );
  return { ...item, nullable: true };
}

function joinedListTerm(binder: Binder, list: Expression, lookup: string, values: readonly unknown[]): Term {
  const { dialect } = binder;
  // Each item gets commas of its own on both sides, so that it is found, or taken out, only as a whole.
  const items = derived('items', computedType(dialect, 'text'), [list], (sql) =>
    dialect.functions.concat(["','", `REPLACE(${sql}, ',', ',,')`, "','"]),
  );
  const canHold = (value: unknown) => value !== null && !/[,\0]/.test(String(value));
  const has = (value: unknown) =>
    canHold(value) ? applyLookup(binder, items, 'contains', `,${String(value)},`) : NEVER;
  if (lookup === 'overlap') return combineEach('OR', values, has);
  if (lookup === 'contains') return combine('AND', [isNotNull(list), ...values.map(has)]);
  const marks = values.filter(canHold).map((value) => binder.add(`,${String(value)},`));
  return {
    shape: `${list.shape} within ${marks.join()}`,
    sql(table) {
      const others = marks.reduce((text, mark) => `REPLACE(${text}, ${mark}, '')`, items.sql(table));
      return `(${list.sql(table)} = '' OR ${others} = '')`;
    },
  };
}

/** `contains`, `contained_by` or `overlap` with a list, or `undefined` for any other lookup. */
export function listLookup(binder: Binder, list: Expression, lookup: string, value: unknown): Term | undefined {
  const operator = OPERATORS[lookup];
  if (!operator || !Array.isArray(value)) return undefined;
  return list.type.meta?.isArray
    ? containmentTerm(binder, list, operator, value)
    : joinedListTerm(binder, list, lookup, value);
}
