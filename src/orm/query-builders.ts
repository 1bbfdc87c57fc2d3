import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { replaceMarks } from './dialects/sql-text.js';
import type { Query } from './sql/query.js';
import { From, quote } from './sql/table.js';

type Builder = SelectQueryBuilder<ObjectLiteral>;

/** Keeps apart the parameters of builders that are nested in one another. */
let builders = 0;

export function toBuilder(query: Query, alias: string): Builder {
  const { model, binder } = query;
  const builder = binder.db.manager.createQueryBuilder(model.meta.target, alias) as Builder;
  const prefix = `drf${builders++ % 1000}_`;
  const members = query.membership().sql(new From(model, { count: 0 }, quote(model, alias)).root);
  // A later where() would replace an ordinary condition, and an orWhere() escape it.
  builder.expressionMap.extraAppendedAndWhereCondition = replaceMarks(members, (slot) => {
    const name = prefix + String(slot).replace('-', 'scope');
    builder.setParameter(name, slot < 0 ? binder.db.requestRules?.valueAt(slot) : binder.values[slot]);
    return `:${name}`;
  });
  if (query.state.deleted !== 'hide') builder.withDeleted();
  const inherited = query.order().keys.filter(({ value }) => value.column && value.shape === value.column.name);
  for (const { value, descending } of inherited)
    builder.addOrderBy(`${alias}.${value.shape}`, descending ? 'DESC' : 'ASC');
  const key = model.primaryKey.map(({ name }) => `${alias}.${name}`);
  return orderUnlessGrouped(builder, Object.keys(builder.expressionMap.orderBys), key);
}

const AGGREGATE_CALL = /^(?![^]*\b(OVER|SELECT)\b)[^]*\b(COUNT|SUM|AVG|MIN|MAX)\s*\(/i;

/** Leaves the queryset's own order out of a statement that groups or sums up the rows, and so has no such columns. */
function orderUnlessGrouped(builder: Builder, inherited: readonly string[], key: readonly string[]): Builder {
  const [getQuery, clone] = [builder.getQuery.bind(builder), builder.clone.bind(builder)];
  builder.clone = () => orderUnlessGrouped(clone(), inherited, key);
  builder.getQuery = () => {
    const map = builder.expressionMap;
    const { groupBys, selects, orderBys } = map;
    const groups = groupBys.flatMap((list) => list.replace(/["`\s]/g, '').split(','));
    const sumsUp = groups.length > 0 || selects.some(({ selection }) => AGGREGATE_CALL.test(selection));
    // Grouped by the key, each row still has all its columns.
    if (!sumsUp || key.every((column) => groups.includes(column))) return getQuery();
    const kept = Object.entries(orderBys).filter(([sort]) => !inherited.includes(sort) || groups.includes(sort));
    try {
      // Without terms of its own, a builder would fall back on the entity's order.
      Object.defineProperty(map, 'allOrderBys', { value: Object.fromEntries(kept), configurable: true });
      return getQuery();
    } finally {
      Reflect.deleteProperty(map, 'allOrderBys');
    }
  };
  return builder;
}
