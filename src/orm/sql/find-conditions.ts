import type { FindOperator } from 'typeorm';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { isPlainObject } from '../../core/plain-object.js';
import { plainUsers } from '../../core/request-users.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { subqueryOf, type SubqueryState } from '../query-state.js';
import { isTypeorm, type Row } from '../values/typeorm-metadata.js';
import { isConditions, undefinedValue } from '../where.js';
import type { Binder } from './binder.js';
import { compare, isNull, testText, within, withinTuples, type Operator } from './comparisons.js';
import { From } from './table.js';
import {
  ALWAYS,
  columnExpression,
  combine,
  combineEach,
  complement,
  negate,
  someRelated,
  through,
  type Expression,
  type Term,
} from './term.js';

/** What find conditions need from the query that they are part of. */
export interface FindContext {
  readonly binder: Binder;
  annotation(name: string): Expression | undefined;
  /** A test that these values are among a subquery's rows. */
  inSubquery(values: readonly Expression[], subquery: SubqueryState, expected?: Model): Term;
}

type AnyOperator = FindOperator<unknown>;

const COMPARISONS: Record<string, Operator> = {
  equal: '=',
  lessThan: '<',
  lessThanOrEqual: '<=',
  moreThan: '>',
  moreThanOrEqual: '>=',
};

/** Stands for the column in a `Raw()` operator's SQL until the alias is known. */
const COLUMN = '\u0001';

function isOperator(value: unknown): value is AnyOperator {
  return typeof value === 'object' && isTypeorm(value, 'FindOperator', 'EqualOperator');
}

function rawTerm({ binder }: FindContext, left: Expression, operator: AnyOperator): Term {
  const written = operator.getSql?.(COLUMN) ?? `${COLUMN} = ${String(operator.value)}`;
  const sql = binder.addNamed(written, operator.objectLiteralParameters);
  return {
    shape: `${left.shape} raw${JSON.stringify(sql)}`,
    sql: (table) => `(${sql.split(COLUMN).join(left.sql(table))})`,
  };
}

function containmentTerm({ binder }: FindContext, left: Expression, { type, value }: AnyOperator): Term {
  const { containment } = binder.dialect.expressions;
  if (!containment) throw new ImproperlyConfigured(`The find operator ${type} needs PostgreSQL.`);
  const mark = binder.add(type === 'jsonContains' ? JSON.stringify(value) : left.type.codec.write(value));
  return { shape: `${left.shape} ${type}`, sql: (table) => containment(type, left.sql(table), mark) };
}

function likeTerm({ binder }: FindContext, left: Expression, { type, value }: AnyOperator): Term {
  const like = (text: string, pattern: string) => `${text} LIKE ${pattern}`;
  const sql = type === 'like' ? like : binder.dialect.expressions.ilike;
  return testText(binder, left, type, { value: String(value), sql });
}

/** A condition on one value: a plain value, `null`, a find operator or a subquery. */
function valueTerm(context: FindContext, left: Expression, given: unknown): Term {
  const { binder } = context;
  const subquery = subqueryOf(given);
  if (subquery) return context.inSubquery([left], subquery);
  if (!isOperator(given)) return compare(binder, left, '=', given);
  const { type, value } = given;
  if (type === 'isNull') return isNull(left);
  if (type === 'not') return negate(valueTerm(context, left, given.child ?? value));
  if (type === 'raw') return rawTerm(context, left, given);
  if (value === undefined) throw undefinedValue(left.shape);
  const operator = COMPARISONS[type];
  if (operator) return compare(binder, left, operator, value);
  const values = value as unknown[];
  switch (type) {
    case 'in':
    case 'any':
      return subqueryOf(value) ? valueTerm(context, left, value) : within(binder, left, values);
    case 'between':
      return combine('AND', [compare(binder, left, '>=', values[0]), compare(binder, left, '<=', values[1])]);
    case 'and':
    case 'or':
      return combineEach(type === 'and' ? 'AND' : 'OR', values, (inner) => valueTerm(context, left, inner));
    case 'like':
    case 'ilike':
      return likeTerm(context, left, given);
    default:
      return containmentTerm(context, left, given);
  }
}

/** The values of a related row's key, from the row or from the key itself. */
export function keyValues(model: Model, given: unknown): unknown[] {
  if (given === undefined) throw undefinedValue(model.name);
  const { primaryKey, entityClass } = model;
  const values = primaryKey.map((column) => (typeof given === 'object' && given ? column.get(given) : undefined));
  if (!values.includes(undefined) && !values.includes(null)) return values;
  const isEntity = entityClass !== undefined && given instanceof entityClass;
  if (!isEntity && isForeignObject(model, given)) {
    const names = primaryKey.map(({ name }) => `'${name}'`).join(' and ');
    throw new TypeError(
      `${plainUsers.has(given) ? 'request.user' : `This ${given.constructor.name}`} has no ${names}, so it cannot stand ` +
        `for a ${model.name}. Give it ${names} where it is made, as in the guard, or pass the key in its place.`,
    );
  }
  if (!isEntity && !isConditions(given) && primaryKey.length <= 1) return [given];
  throw new TypeError(`This ${model.name} has no key, so it cannot stand for a row. Save it first.`);
}

/** A request's user, or an instance of a class that is neither the entity nor a value, such as a token's payload. */
function isForeignObject({ primaryKey }: Model, given: unknown): given is object {
  if (typeof given !== 'object' || given === null) return false;
  if (plainUsers.has(given)) return true;
  const isValue = given.toString !== Object.prototype.toString || primaryKey.some((column) => column.hasTransformer);
  return !isValue && !isPlainObject(given);
}

/** Tests a row of the model against an entity, a key, or a find operator over those. */
function keyTerm(context: FindContext, model: Model, given: unknown): Term {
  const { primaryKey } = model;
  const operator = isOperator(given) ? given : undefined;
  const subquery = subqueryOf(operator ? operator.value : given);
  if (subquery) return context.inSubquery(primaryKey.map(columnExpression), subquery, model);
  if (operator && !/^(equal|in|any)$/.test(operator.type)) {
    return valueTerm(context, columnExpression(primaryKey[0] as Model['primaryKey'][number]), operator);
  }
  const rows = !operator
    ? [given]
    : operator.type === 'equal'
      ? [operator.value]
      : (operator.value as unknown[] | undefined);
  if (!rows) throw undefinedValue(model.name);
  const keys = rows.filter((row) => row !== null).map((row) => keyValues(model, row));
  return withinTuples(context.binder, primaryKey, keys);
}

/** Holds for a row that has no related row. */
export function lacksRelated(relation: Relation): Term {
  const key = relation.hasForeignKey ? relation.link.pairs[0]?.far : undefined;
  return key ? through([relation], isNull(columnExpression(key))) : complement(someRelated(relation, ALWAYS));
}

/** Holds for the rows of a relation's target that one entity has. */
export function relatedTo(binder: Binder, { link: { pairs, junction }, model, name }: Relation, entity: object): Term {
  const columns = pairs.map(({ far }) => far);
  const ours = withinTuples(binder, columns, [pairs.map(({ near }) => near.get(entity))]);
  if (!junction) return ours;
  return {
    shape: `${model.id}.${name}<${ours.shape}`,
    sql(table) {
      const links = new From(junction.model, table.from.aliases);
      const onward = junction.onward.map(({ near, far }) => `${links.root.column(near)} = ${table.column(far)}`);
      return `EXISTS (SELECT 1 ${links} WHERE ${[ours.sql(links.root), ...onward].join(' AND ')})`;
    },
  };
}

function relationTerm(context: FindContext, relation: Relation, given: unknown): Term {
  const operator = isOperator(given) ? given : undefined;
  if (given === null || operator?.type === 'isNull') return lacksRelated(relation);
  if (operator?.type === 'not') return negate(relationTerm(context, relation, operator.child ?? operator.value));
  if (operator?.type === 'and' || operator?.type === 'or') {
    const terms = (operator.value as unknown[]).map((inner) => relationTerm(context, relation, inner));
    return combine(operator.type === 'and' ? 'AND' : 'OR', terms);
  }
  if (Array.isArray(given)) return combineEach('OR', given, (inner) => relationTerm(context, relation, inner));
  if (!isConditions(given)) return through([relation], keyTerm(context, relation.target, given));
  if (Object.keys(given).length === 0) {
    throw new TypeError(`The condition on '${relation.name}' is empty. For rows that have one, use Not(IsNull()).`);
  }
  const inner = { ...context, annotation: () => undefined };
  return through([relation], findTerm(inner, relation.target, given));
}

function propertyTerm(context: FindContext, model: Model, name: string, given: unknown): Term {
  if (given === undefined) throw undefinedValue(name);
  const field = model.field(name);
  if (field)
    return field.isRelation ? relationTerm(context, field, given) : valueTerm(context, columnExpression(field), given);
  const annotation = context.annotation(name);
  if (annotation) return valueTerm(context, annotation, given);
  if (model.embeddeds.includes(name)) {
    const entries = Object.entries(Object(given) as Row);
    if (entries.length === 0) throw new TypeError(`The condition on '${name}' names none of its properties.`);
    return combineEach('AND', entries, ([key, value]) => propertyTerm(context, model, `${name}.${key}`, value));
  }
  const ids = model.relationIds.find((relationId) => relationId.name === name);
  if (ids) return relationTerm(context, ids.relation, given);
  const { relations, column } = model.path(name);
  if (column) return through(relations, valueTerm(context, columnExpression(column), given));
  return through(relations.slice(0, -1), relationTerm(context, relations.at(-1) as Relation, given));
}

/** TypeORM's find conditions: an object's properties must all hold, and of a list of objects any one. */
export function findTerm(context: FindContext, model: Model, where: object): Term {
  if (Array.isArray(where)) return combineEach('OR', where, (inner: object) => findTerm(context, model, inner));
  return combineEach('AND', Object.keys(where), (name) => propertyTerm(context, model, name, (where as Row)[name]));
}
