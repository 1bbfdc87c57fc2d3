import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { atomic, Q, QuerySet } from 'nestjs-drf';
import { startApp } from '../../support/app.js';
import { createDatabase } from '../../support/database.js';

const queries = readFileSync(join(import.meta.dirname, 'recorded.jsonl'), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

let database, running, models;

beforeAll(async () => {
  database = await createDatabase();
  // The twin's entities choose their column types by the database, as they are imported.
  process.env.DATABASE_URL = database.url;
  const { Token, User } = await import('../twin/auth.js');
  models = await import('../twin/models.js');
  const typeorm = { ...database.options, entities: [Token, User, ...Object.values(models)] };
  running = await startApp({ entities: typeorm.entities, typeorm, settings: { timeZone: 'Pacific/Auckland' } });
  await (await import('../twin/fixture.js')).loadFixture(running.dataSource);
});

afterAll(async () => {
  await running?.close();
  await database?.drop();
});

const PROPERTIES = { in_stock: 'inStock', is_staff: 'isStaff', update_time: 'updateTime' };
const RELATIONS = /^(authors|books?|creator|publisher|reviews|tags|user)$/;
const AGGREGATES = /^(count|sum|avg|min|max|arrayAgg)$/;

const named = (name) => name.replace(/in_stock|is_staff|update_time/, (column) => PROPERTIES[column]);
const rowsOf = (model) => QuerySet.of(models[model]);

/** `authors__name__iexact` as `{ authors: { name__iexact } }`. */
function nest(name, value) {
  const [first, ...rest] = name.split('__');
  const goesOn = RELATIONS.test(first) && rest.length > 0 && !/^(exact|in|isnull|gt|lte)$/.test(rest[0]);
  return goesOn ? { [first]: nest(rest.join('__'), value) } : { [name]: value };
}

/** `e` is the callback's argument, with `isNested` to say how paths are written. */
function condition(e, [kind, ...parts]) {
  if (kind !== 'is') return Q[kind](...parts.map((part) => condition(e, part)));
  const [name, given] = [named(parts[0]), parts[1]];
  const value = given?.expression ? expression(e, given.expression) : given;
  return e.isNested ? nest(name, value) : { [name]: value };
}

function expression(e, [name, ...given]) {
  const chosen = () => rowsOf(given[0]).filter(condition(e, given[1]));
  if (name === 'exists') return e.exists(chosen());
  if (name === 'subquery') return e.subquery(chosen().orderBy(given[2]), given[3]);
  if (name === 'case')
    return e.case(e.when(condition(e, given[0]), expression(e, given[1])), { default: expression(e, given[2]) });
  if (!AGGREGATES.test(name))
    return e[name](...given.map((part) => (Array.isArray(part) ? expression(e, part) : part)));
  const [path, { distinct, where }] = given;
  return e[name](path, { distinct, where: where && condition(e, where) });
}

async function afterUpdate(rows, name, describe) {
  const undo = new Error('Undo the update.');
  let result;
  await atomic(async () => {
    const count = await rows.update((e) => ({ [name]: describe(e) }));
    result = [count, (await rowsOf('Book').values(name)).map((row) => row[name])];
    throw undo;
  }).catch((error) => (error === undo ? undefined : Promise.reject(error)));
  return result;
}

async function answer({ model, steps, groupBy, atLeast, aggregate, annotate, update, order }, isNested) {
  const build = (make, node) => (e) => make({ ...e, isNested }, node);
  const rows = steps.reduce((queryset, [method, node]) => queryset[method](build(condition, node)), rowsOf(model));
  const totals = (e) => Object.fromEntries(aggregate.map((node, index) => [`x${index}`, build(expression, node)(e)]));
  if (groupBy) {
    const keys = groupBy.map(named);
    const groups = rows
      .groupBy(...keys)
      .annotate((e) => ({ n: e.count(), ...totals(e) }))
      .filter({ n__gte: atLeast })
      .orderBy(({ asc }) => keys.map((key) => asc(key, { nulls: 'first' })));
    return (await groups.toArray()).map(Object.values);
  }
  if (aggregate) return Object.values(await rows.aggregate(totals));
  if (update) return afterUpdate(rows, update[0], build(expression, update[1]));
  if (annotate) {
    const annotated = await rows.annotate((e) => ({ x: build(expression, annotate)(e) })).toArray();
    return annotated.map(({ id, x }) => [id, x]);
  }
  const by = (e) => e[order.descending ? 'desc' : 'asc'](build(expression, order.by)(e), order);
  return (await (order ? rows.orderBy(by) : rows).toArray()).map(({ id }) => id);
}

/** Decimals and big integers are text here, and the databases give a quotient or an average different digits. */
function inTermsOf(recorded, value) {
  if (Array.isArray(value)) return value.map((item, index) => inTermsOf(recorded?.[index], item));
  if (typeof recorded === 'number' && /^-?\d/.test(value))
    return Math.abs(Number(value) - recorded) < 1e-8 ? recorded : Number(value);
  return value?.toISOString?.() ?? value;
}

test.each(queries.map((query) => [query.name, query]))("gives Django's rows for %s", async (_, query) => {
  expect(inTermsOf(query.answer, await answer(query, false))).toEqual(query.answer);
  if (query.steps.length > 0) expect(inTermsOf(query.answer, await answer(query, true))).toEqual(query.answer);
});
