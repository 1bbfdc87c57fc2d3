import type { FindOperator } from 'typeorm';
import { isPlainObject } from '../../core/plain-object.js';
import { plainUsers } from '../../core/request-users.js';
import { isExpression } from '../annotations.js';
import type { Column } from '../description/column.js';
import { tried } from '../description/held-value.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { isTextLookup, splitLookup } from '../lookups.js';
import { Q } from '../q.js';
import { subqueryOf } from '../query-state.js';
import { isTypeorm, type Row } from '../values/typeorm-metadata.js';
import { isConditions, undefinedValue } from '../where.js';
import type { Binder } from './binder.js';
import { compare, isNull, testText, within, withinTuples, type Operator } from './comparisons.js';
import { endColumns } from './expressions.js';
import type { FindContext } from './frame.js';
import { containmentTerm } from './list-lookups.js';
import { applyTransforms, checkedList, lookupOn } from './lookup-terms.js';
import { NotGrouped, resolveName, type Named } from './names.js';
import { From } from './table.js';
import {
  allOnSameRow,
  ALWAYS,
  columnExpression,
  combine,
  combineEach,
  complement,
  negate,
  seekingNull,
  someRelated,
  through,
  type Expression,
  type Term,
} from './term.js';
import { untransformed } from './transformed-values.js';

type AnyOperator = FindOperator<unknown>;

const COMPARISONS: Record<string, [Operator, lookup: string]> = {
  equal: ['=', 'exact'],
  lessThan: ['<', 'lt'],
  lessThanOrEqual: ['<=', 'lte'],
  moreThan: ['>', 'gt'],
  moreThanOrEqual: ['>=', 'gte'],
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

function likeTerm({ binder }: FindContext, left: Expression, { type, value }: AnyOperator): Term {
  const { like, ilike } = binder.dialect.expressions;
  return testText(binder, left, type, { value: String(value), sql: type === 'like' ? like : ilike });
}

/** A condition on one value: a plain value, `null`, a find operator or a subquery. */
function valueTerm(context: FindContext, left: Expression, given: unknown): Term {
  const { binder } = context;
  const subquery = subqueryOf(given);
  if (subquery) return context.inSubquery([left], subquery);
  if (isExpression(given)) return lookupOn(context, left, 'exact', given);
  if (!isOperator(given)) return compare(binder, left, '=', given);
  const { type, value } = given;
  if (type === 'isNull') return isNull(left);
  if (type === 'not') return negate(valueTerm(context, left, given.child ?? value));
  if (type === 'raw') return rawTerm(context, left, given);
  if (value === undefined) throw undefinedValue(left.shape);
  const operator = COMPARISONS[type];
  if (operator)
    return isExpression(value)
      ? lookupOn(context, left, operator[1], value)
      : compare(binder, left, operator[0], value);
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
      return containmentTerm(binder, left, type, value);
  }
}

/** The values of a related row's key, from the row or from the key itself. */
export function keyValues(model: Model, given: unknown): unknown[] {
  if (given === undefined) throw undefinedValue(model.name);
  const { primaryKey, entityClass } = model;
  const values = primaryKey.map((column) => (typeof given === 'object' && given ? column.get(given) : undefined));
  const isEntity = entityClass !== undefined && given instanceof entityClass;
  if (!values.includes(undefined) && !values.includes(null))
    return !isEntity && isKeyItself(model, given, values[0]) ? [given] : values;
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

/** The object that a transformer makes of a key may have a property of the key's own name, as `UserId { id }` has. */
function isKeyItself({ primaryKey: [column, ...others] }: Model, given: unknown, inner: unknown): boolean {
  if (!column?.hasTransformer || others.length > 0 || typeof inner === 'object' || isPlainObject(given)) return false;
  return column.held?.form === 'wrapped' && tried(() => column.codec.write(given)) != null;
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
  if (isExpression(given) || (operator && !/^(equal|in|any)$/.test(operator.type))) {
    return valueTerm(context, columnExpression(primaryKey[0] as Column), given);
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
  if (!isConditions(given) && !(given instanceof Q))
    return through([relation], keyTerm(context, relation.target, given));
  if (Object.keys(given).length === 0) {
    throw new TypeError(`The condition on '${relation.name}' is empty. For rows that have one, use Not(IsNull()).`);
  }
  const inner = { ...context, annotation: () => undefined, negated: false };
  return through([relation], findTerm(inner, relation.target, given));
}

/** A lookup on a relation is about the key of its row. */
function relationLookup(
  context: FindContext,
  relations: readonly Relation[],
  lookup: string,
  value: unknown,
): Term | undefined {
  const last = relations.at(-1) as Relation;
  const before = relations.slice(0, -1);
  if (lookup === 'isnull' && !value) return through(before, complement(lacksRelated(last)));
  if (lookup === 'isnull' || value === null) return through(before, seekingNull(lacksRelated(last)));
  if (lookup !== 'exact' && lookup !== 'in') return undefined;
  if (subqueryOf(value) || isExpression(value)) return through(relations, keyTerm(context, last.target, value));
  const rows = lookup === 'in' ? checkedList(last.name, lookup, value).filter((row) => row !== null) : [value];
  if (rows.some(isExpression)) return undefined;
  const keys = rows.map((row) => keyValues(last.target, row));
  return through(relations, withinTuples(context.binder, last.target.primaryKey, keys));
}

/** One of Django's lookups on a path or an annotation, after the transforms in `rest`. */
export function lookupTerm(
  context: FindContext,
  { annotation, path, rest }: Named,
  lookup: string,
  value: unknown,
): Term {
  const onRelation =
    path && !path.column && rest.length === 0 && relationLookup(context, path.relations, lookup, value);
  if (onRelation) return onRelation;
  if (annotation?.origin === 'relation' && (rest.length > 0 || typeof value === 'object'))
    throw new NotGrouped(annotation.shape);
  const start = annotation ?? columnExpression(endColumns(path)[0] as Column);
  const left = applyTransforms(context.binder, start, rest);
  const term = lookupOn(context, left, lookup, value);
  const seeksNull = lookup === 'isnull' ? Boolean(value) : value === null && left.origin !== 'jsonKey';
  return through(path?.relations ?? [], seeksNull ? seekingNull(term) : term);
}

/** A name that is more than one of the entity's own: it has several steps, transforms or a lookup. */
function compoundTerm(context: FindContext, model: Model, name: string, given: unknown): Term {
  const named = resolveName(context, model, name);
  const { transforms, lookup } = splitLookup(named.rest);
  const { annotation, path } = named;
  // Groups hold only a relation's key. Its rows, and conditions on those, are for the rows that are grouped.
  if (annotation?.origin === 'relation' && (transforms.length > 0 || typeof given === 'object'))
    throw new NotGrouped(name);
  const relation = path?.column ? undefined : path?.relations.at(-1);
  if (relation && (transforms.length > 0 || isTextLookup(lookup))) relation.target.path(named.rest[0] as string);
  if (lookup === 'isnull' && typeof given !== 'boolean') throw new TypeError(`'${name}' takes true or false.`);
  if (isOperator(given) && transforms.length < named.rest.length)
    throw new TypeError(`'${name}' ends in a lookup, so it takes a value and no find operator.`);
  const isPlain = named.rest.length === 0 && (given !== null || !name.includes('__'));
  if (!isPlain && !isOperator(given)) return lookupTerm(context, { ...named, rest: transforms }, lookup, given);
  if (path && relation) return through(path.relations.slice(0, -1), relationTerm(context, relation, given));
  const start = annotation ?? columnExpression(path.column as Column);
  return through(path?.relations ?? [], valueTerm(context, applyTransforms(context.binder, start, transforms), given));
}

function propertyTerm(context: FindContext, model: Model, name: string, given: unknown): Term {
  if (given === undefined) throw undefinedValue(name);
  if (context.closed) return compoundTerm(context, model, name, given);
  const field = model.field(name);
  if (field)
    return field.isRelation ? relationTerm(context, field, given) : valueTerm(context, columnExpression(field), given);
  if (model.embeddeds.includes(name)) {
    if (!isConditions(given) && (given instanceof Q || isExpression(given)))
      throw new TypeError(`The condition on '${name}' must be an object. Put the Q around it.`);
    const entries = Object.entries(Object(given) as Row);
    if (entries.length === 0) throw new TypeError(`The condition on '${name}' names none of its properties.`);
    return combineEach('AND', entries, ([key, value]) => propertyTerm(context, model, `${name}.${key}`, value));
  }
  const ids = model.relationIds.find((relationId) => relationId.name === name && !relationId.condition);
  return ids ? relationTerm(context, ids.relation, given) : compoundTerm(context, model, name, given);
}

function allOf({ negated }: FindContext, terms: readonly Term[]): Term {
  return negated ? combine('AND', terms) : allOnSameRow(terms);
}

/** What `filter()` takes: an object's properties must all hold, and of a list any one. */
export function findTerm(context: FindContext, model: Model, where: unknown): Term {
  const each = (parts: readonly unknown[]) => parts.map((part) => findTerm(context, model, part));
  if (Array.isArray(where)) return combine('OR', each(where));
  if (where instanceof Q) {
    const { connector, parts } = where;
    if (connector === 'not') return complement(findTerm({ ...context, negated: true }, model, parts[0]));
    return connector === 'or' ? combine('OR', each(parts)) : allOf(context, each(parts));
  }
  if (isExpression(where)) {
    const value = untransformed('A condition', context.compute(where));
    if (value.type.kind === 'boolean' || value.type.kind === 'other') return value.test ?? value;
  } else if (isConditions(where)) {
    return allOf(
      context,
      Object.keys(where).map((name) => propertyTerm(context, model, name, where[name])),
    );
  }
  throw new TypeError('A condition is an object such as { id: 1 }, a Q, or an expression that is true or false.');
}
