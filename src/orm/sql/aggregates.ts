import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AggregateSpec, AnnotationSpec } from '../annotations.js';
import { computedType } from '../description/codec.js';
import type { Column } from '../description/column.js';
import type { ModelPath } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import type { Dialect } from '../dialects/dialect.js';
import { isSliced } from '../query-state.js';
import { aggregateOf, endColumns, joinAll, joinedColumn } from './expressions.js';
import type { Frame, OpenQuery } from './frame.js';
import { isJson, jsonAs } from './json-lookups.js';
import { castTo } from './operands.js';
import { From, type Table } from './table.js';
import { ALWAYS, derived, onJoinedRows, sameRowAgain, whereClause, type Expression, type Term } from './term.js';
import { recodedBy, storedValuesMessage, untransformed, warnOutsideProduction } from './transformed-values.js';

/** An aggregate, taken apart into what it reads from each row and what it makes of that. */
export interface Gathered {
  /** The relations that lead to the rows. A to-many one among them repeats the row that they start from. */
  readonly relations: readonly Relation[];
  /** Whether a condition in it joins to-many relations too, which may be others. */
  readonly joinsMore: boolean;
  /** The value, and for a list what it is sorted by. */
  readonly inputs: readonly Expression[];
  readonly filter: Term;
  over(inputs: readonly Expression[]): Expression;
}

export function upToLastToMany(relations: readonly Relation[]): readonly Relation[] {
  return relations.slice(0, relations.findLastIndex(({ toMany }) => toMany) + 1);
}

export function leadsThrough(relations: readonly Relation[], start: readonly Relation[]): boolean {
  return start.every((relation, index) => relations[index] === relation);
}

function listOf(dialect: Dialect, { distinct, orderBy }: AggregateSpec, inputs: readonly Expression[]): Expression {
  const [value, order = value] = inputs as [Expression, Expression?];
  const { kind, codec } = value.type;
  const plain = computedType(dialect, 'json');
  const read = (cell: unknown) => {
    const all = cell === null ? [] : (JSON.parse(cell as string) as unknown[]);
    // In SQL, a distinct list could be sorted only by its own values.
    const items = distinct ? [...new Set(all)] : all;
    return items.map((item) => (codec.read ? codec.read(item) : item));
  };
  const type = { ...plain, codec: { ...plain.codec, read, readForPlainRow: read } };
  const descending = orderBy?.startsWith('-') ?? false;
  const list = derived(`list ${kind} ${distinct} ${descending}`, type, [value, order], (item, key) =>
    dialect.functions.arrayAggregate(
      item,
      value.type,
      dialect.clauses.sortTerm(key, order.type, descending, undefined),
    ),
  );
  return { ...list, nullable: true };
}

/** Resolves an aggregate's arguments, whose paths may lead through to-many relations. `reach` finds a path's table. */
export function gather(frame: Frame, spec: AggregateSpec, { reach = joinAll, isForGroups = false } = {}): Gathered {
  const { binder } = frame;
  const { dialect } = binder;
  const { fn, of, where, orderBy, distinct } = spec;
  const paths: ModelPath[] = [];
  let joinsMore = false;
  const joined = (term: Term) => {
    joinsMore ||= term.toMany !== undefined;
    return term.toMany ? onJoinedRows(term) : term;
  };
  const inner: Frame = frame.with({
    branch: (conditions) => joined(inner.test(conditions)),
    column(path) {
      paths.push(path);
      const column = endColumns(path)[0] as Column;
      return { ...joinedColumn(path.relations, column), sql: (table) => reach(table, path.relations).column(column) };
    },
  });
  const given = of && inner.compute(of);
  const addsUp = fn === 'SUM' || fn === 'AVG';
  const adds = given && isJson(given) && addsUp;
  const value = adds ? castTo(binder, jsonAs(binder, given, 'number'), computedType(dialect, 'float')) : given;
  const own = of?.fn === 'field' ? paths[0] : undefined;
  const recoded = given && (addsUp || fn === 'ARRAY') ? recodedBy(given) : undefined;
  if (given && recoded && addsUp) {
    const user = `${fn.toLowerCase()}()`;
    // Released apps add up such a column or annotation by its name, and convert the result themselves.
    if (of?.fn === 'field' && !isForGroups) warnOutsideProduction(binder, storedValuesMessage(user, recoded));
    else untransformed(user, given);
  }
  const marked = (total: Expression) => (recoded ? { ...total, type: { ...total.type, madeOf: recoded } } : total);
  const order = orderBy === undefined ? [] : [inner.compute({ fn: 'field', path: orderBy.replace(/^-/, '') })];
  const chains = paths.map(({ relations }) => upToLastToMany(relations));
  const chain = chains.find((longest) => chains.every((other) => leadsThrough(longest, other)));
  if (!chain && chains.length > 0)
    throw new ImproperlyConfigured(`One aggregate cannot go through two to-many relations of ${frame.model.name}.`);
  const subject = own ? (own.column ? upToLastToMany(own.relations) : own.relations) : [];
  const model = subject.at(-1)?.target;
  let filter = where ? inner.test(where, model && { model, reach: (table) => reach(table, subject) }) : ALWAYS;
  // A condition on the relation that the value comes from is about the same related row.
  const names = `${chain?.map(({ name }) => name).join('.')}.`;
  if (filter.toMany?.some((path) => names.startsWith(`${path}.`))) filter = joined(filter);
  const one: Expression = { shape: '1', type: computedType(dialect, 'integer'), nullable: false, sql: () => '1' };
  return {
    relations: chain?.length ? chain : (own?.relations ?? []),
    joinsMore,
    inputs: [value ?? one, ...order],
    filter,
    over(inputs) {
      if (fn === 'ARRAY') return marked(listOf(dialect, spec, inputs));
      if (inputs[0] === one) return { ...one, shape: '*', sql: () => 'COUNT(*)' };
      return marked(aggregateOf(dialect, fn, inputs[0] as Expression, distinct && value !== undefined));
    },
  };
}

/** The inputs, with NULL for the rows that the aggregate's `where` leaves out. Every aggregate passes over NULL. */
export function filteredInputs({ inputs, filter }: Gathered): readonly Expression[] {
  if (filter === ALWAYS) return inputs;
  const [value, ...order] = inputs as [Expression, ...Expression[]];
  const kept = derived('if', value.type, [filter, value], (test, sql) => `CASE WHEN ${test} THEN ${sql} END`);
  return [{ ...kept, nullable: true }, ...order];
}

/** An aggregate over each row's related rows. As a subquery, it cannot multiply another one's rows. */
export function aggregateForRow(frame: Frame, spec: AggregateSpec): Expression {
  let target: Table;
  const reach = (table: Table, relations: readonly Relation[]): Table =>
    !joinsMore && relations[0] === first ? joinAll(target, relations.slice(1)) : joinAll(table, relations);
  const { relations, joinsMore, inputs, filter, over } = gather(frame, spec, { reach });
  const [first] = relations;
  if (!first && !joinsMore) {
    throw new ImproperlyConfigured(
      `An aggregate for each row must go through a relation of ${frame.model.name}. For one value over all rows, use ` +
        `aggregate(), and for one in each group, groupBy().`,
    );
  }
  const total = over(inputs);
  return {
    ...total,
    shape: `${joinsMore ? '' : first?.name}:${total.shape}:${filter.shape}`,
    sql(table) {
      const select = (from: From, row: Table, conditions: string[]) => {
        const [value, where] = [total.sql(row), whereClause([...conditions, filter.sql(row)])];
        return `(SELECT ${value} ${from}${where})`;
      };
      if (joinsMore || !first) {
        const { from, same } = sameRowAgain(table);
        return select(from, from.root, same);
      }
      const related = table.related(first);
      target = related.target;
      return select(related.from, table, [related.condition]);
    },
  };
}

export interface Totals {
  readonly values: Expression[];
  readonly shape: string;
  /** The SELECT of one row. `select` turns each value's SQL into an item of its list. */
  sql(aliases: From['aliases'], select?: (sql: string, value: Expression) => string): string;
}

/** Expressions of aggregates over all the rows of a query. Each may use those before it by name. */
export function totalsOf(query: OpenQuery, specs: readonly (readonly [string, AnnotationSpec])[]): Totals {
  const rows = query.frame;
  const members = isSliced(query.state) ? query.membership() : undefined;
  const selectFrom = (aliases: From['aliases'], list: (table: Table) => string) => {
    const from = new From(rows.model, aliases);
    return query.writing(from.root, () => {
      const items = list(from.root);
      const where = whereClause(members ? [members.sql(from.root)] : query.conditions(from.root));
      return `SELECT ${items} ${from}${where}`;
    });
  };
  // The joins of one aggregate could repeat the rows of another, and then each gets a SELECT of its own.
  let areApart = false;
  let count = 0;
  const leaf = (value: Expression): Expression => {
    count++;
    return {
      ...value,
      sql: (table) => (areApart ? `(${selectFrom(table.from.aliases, value.sql)})` : value.sql(table)),
    };
  };
  const named = new Map<string, Expression>();
  const frame = rows.with({
    closed: true,
    annotation: (name) => named.get(name),
    raw: (spec) => leaf(rows.raw(spec)),
    aggregate(spec) {
      const gathered = gather(rows, spec);
      areApart ||= gathered.joinsMore || gathered.relations.some(({ toMany }) => toMany);
      return leaf(gathered.over(filteredInputs(gathered)));
    },
  });
  for (const [name, spec] of specs) named.set(name, frame.compute(spec));
  const values = [...named.values()];
  return {
    values,
    shape: `${values.map(({ shape }) => shape).join()}|${members?.shape ?? query.shape}`,
    sql(aliases, select = (sql) => sql) {
      const list = (table: Table) => values.map((value) => select(value.sql(table), value)).join(', ');
      return areApart || count === 0 ? `SELECT ${list(new From(rows.model, aliases).root)}` : selectFrom(aliases, list);
    },
  };
}
