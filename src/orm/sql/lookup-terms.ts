// Django's transforms and lookups on one value. filter() and the filter backends both end here.
import { types } from 'node:util';
import { DateTime } from 'luxon';
import { coreSettings } from '../../core/core-settings.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { isExpression } from '../annotations.js';
import { computedType } from '../description/codec.js';
import { transformingColumn } from '../description/stored-units.js';
import { CONTAINER_LOOKUPS, isTextLookup, LOOKUPS, TRANSFORMS, type Lookup, type Transform } from '../lookups.js';
import { subqueryOf } from '../query-state.js';
import { undefinedValue } from '../where.js';
import type { Binder } from './binder.js';
import { applyLookup, OPERATORS, textMatchOf, transformed, type Operator } from './comparisons.js';
import type { FindContext } from './frame.js';
import { searchTerm } from './full-text.js';
import { isJson, jsonAs, jsonKey, jsonLookup } from './json-lookups.js';
import { listItem, listLength, listLookup } from './list-lookups.js';
import { asDatetime, constant, constantOf, inZoneOf, isNumeric, isTextual, textOf } from './operands.js';
import { rangeLookup } from './range-lookups.js';
import { noteUnaccent } from './unaccent-support.js';
import { combine, derived, NEVER, type Expression, type Term } from './term.js';
import { inFormOf, untransformed } from './transformed-values.js';

const TAKES_LIST = /^(in|range|overlap|has_keys|has_any_keys)$/;

function unaccented(binder: Binder, value: Expression): Expression {
  const { dialect } = binder;
  noteUnaccent(binder.db);
  const bare = derived('unaccent', computedType(dialect, 'text'), [textOf(binder, value)], dialect.functions.unaccent);
  return { ...bare, origin: 'unaccented' };
}

/** The value after transforms, such as `date` and then `year`, or under the keys of JSON. */
export function applyTransforms(binder: Binder, value: Expression, names: readonly string[]): Expression {
  const [name, ...rest] = names;
  if (name === undefined) return value;
  if (value.type.isArray && /^\d{1,9}$/.test(name))
    return applyTransforms(binder, listItem(binder, value, Number(name)), rest);
  if (isJson(value)) return jsonKey(binder, value, names);
  if (name === 'unaccent') return applyTransforms(binder, unaccented(binder, value), rest);
  if (name === 'len' && value.type.isArray) return applyTransforms(binder, listLength(binder, value), rest);
  if (TRANSFORMS.includes(name as Transform))
    return applyTransforms(binder, transformed(binder, value, name as Transform), rest);
  throw new ImproperlyConfigured(
    `'${value.shape}' has no lookup or transform '${name}'. The lookups are ${LOOKUPS.join(', ')}, and the parts of a ` +
      `date ${TRANSFORMS.join(', ')}.`,
  );
}

/** Two values in forms that every database compares alike. */
function comparablePair(binder: Binder, left: Expression, right: Expression): [Expression, Expression] {
  const { dialect } = binder;
  const [a, b] = [left.type, right.type];
  if (isJson(left) !== isJson(right)) {
    const view = isNumeric(a) || isNumeric(b) ? 'number' : 'text';
    const plain = (value: Expression) =>
      isJson(value) ? jsonAs(binder, value, view) : view === 'text' ? textOf(binder, value) : value;
    return [plain(left), plain(right)];
  }
  if (isTextual(a) && isTextual(b) && (a.kind !== b.kind || a.kind === 'enum'))
    return [textOf(binder, left), textOf(binder, right)];
  if ([a.kind, b.kind].sort().join() === 'date,datetime' && !a.isArray && !b.isArray)
    return comparablePair(binder, asDatetime(binder, left), asDatetime(binder, right));
  if (a.kind !== b.kind && a.kind !== 'other' && b.kind !== 'other' && !(isNumeric(a) && isNumeric(b))) {
    throw new ImproperlyConfigured(
      `'${left.shape}' holds ${a.kind} values, which cannot be compared with ${b.kind} values. Use cast() on one side.`,
    );
  }
  const spelt = (value: Expression) =>
    derived('compared', value.type, [value], (sql) => {
      const comparable = dialect.expressions.comparable(sql, value.type);
      return dialect.functions.inOneSpelling?.(comparable, value.type) ?? comparable;
    });
  return [spelt(left), spelt(inZoneOf(binder, right, a))];
}

/** A lookup whose value is computed too. */
function lookupAgainst(binder: Binder, left: Expression, lookup: string, right: Expression): Term {
  const { dialect } = binder;
  const operator = OPERATORS[lookup as Lookup] as Operator | undefined;
  const test = (values: Expression[], write: (a: string, b: string) => string): Term => {
    const { shape, sql } = derived(lookup, left.type, values, write);
    return { shape, sql };
  };
  if (operator) {
    const alike = inFormOf(binder, `The lookup '${lookup}' cannot compare`, left, right);
    return test(comparablePair(binder, left, alike), (a, b) => `${a} ${operator} ${b}`);
  }
  if (!isTextLookup(lookup) || lookup === 'search')
    throw new ImproperlyConfigured(`The lookup '${lookup}' takes a plain value, and not an expression.`);
  if (!right.isStoredForm) for (const side of [left, right]) untransformed(`The lookup '${lookup}'`, side);
  const texts = [textOf(binder, left), textOf(binder, right)];
  if (!lookup.endsWith('regex'))
    return test(texts, (text, sought) => dialect.functions.matchComputed(text, sought, textMatchOf(lookup)));
  // What the dialect puts before a pattern sets its flags.
  const { value: flags, sql } = dialect.expressions.matchRegex('', lookup === 'iregex');
  const mark = constant(binder, flags);
  return test([...texts, mark], (text, pattern, ...before) =>
    sql(text, dialect.functions.concat([...before, pattern])),
  );
}

/** As in Django, the accents are taken off both sides. */
function unaccentedLookup(binder: Binder, left: Expression, lookup: string, right: Expression): Term {
  if (binder.dialect.functions.unaccentsByCollation && !/^i(exact|contains|startswith|endswith)$/.test(lookup)) {
    throw new ImproperlyConfigured(
      `MariaDB and MySQL cannot ignore accents in the lookup '${lookup}'. Use iexact, icontains, istartswith or iendswith.`,
    );
  }
  return lookupAgainst(binder, left, lookup, unaccented(binder, untransformed(`The lookup '${lookup}'`, right)));
}

/** The list that a lookup such as `in` takes. A text or a missing item would otherwise quietly choose other rows. */
export function checkedList(name: string, lookup: string, value: unknown): unknown[] {
  const list: unknown = value instanceof Set ? [...value] : value;
  if (!Array.isArray(list) || (lookup === 'range' && list.length !== 2))
    throw new TypeError(`The lookup '${lookup}' on '${name}' takes a list${lookup === 'range' ? ' of two' : ''}.`);
  if (list.includes(undefined)) throw undefinedValue(name);
  return list;
}

/** A constant as itself, and an instant that is compared with a date as its day in the app's time zone. */
function plainValue({ db }: Binder, left: Expression, given: unknown): unknown {
  const known = isExpression(given) ? constantOf(given) : undefined;
  const value = known === undefined ? given : known;
  if (left.type.kind !== 'date' || left.type.isArray || !types.isDate(value)) return value;
  // A transformer takes the entity's value, and says itself which day that is.
  if (transformingColumn(left.type)) return value;
  return DateTime.fromJSDate(value, { zone: coreSettings.of(db.runtime).timeZone }).toISODate() ?? value;
}

/** One lookup on a value. What it is given may be an expression, and for `in` a subquery. */
export function lookupOn(context: FindContext, left: Expression, lookup: string, given: unknown): Term {
  const { binder } = context;
  if (given === undefined) throw undefinedValue(left.shape);
  const subquery = subqueryOf(given);
  if (subquery && (lookup === 'in' || lookup === 'exact')) return context.inSubquery([left], subquery);
  const plain = (item: unknown) => plainValue(binder, left, item);
  const list = TAKES_LIST.test(lookup) ? checkedList(left.shape, lookup, given).map(plain) : undefined;
  const value = list ?? plain(given);
  if (list && (list.some(isExpression) || left.origin === 'unaccented')) {
    const each = (item: unknown, index: number) =>
      lookupOn(context, left, lookup === 'in' ? 'exact' : index === 0 ? 'gte' : 'lte', item);
    return lookup === 'in'
      ? combine('OR', list.filter((item) => item !== null).map(each))
      : combine('AND', list.map(each));
  }
  if (lookup === 'search') return searchTerm(binder, left, value);
  if (left.origin === 'unaccented' && lookup !== 'isnull' && value !== null) {
    if (isExpression(value)) return unaccentedLookup(binder, left, lookup, context.compute(value));
    const text = String(value);
    return text.includes('\0') ? NEVER : unaccentedLookup(binder, left, lookup, constant(binder, text));
  }
  if (isExpression(value)) return lookupAgainst(binder, left, lookup, context.compute(value));
  const special = isJson(left)
    ? jsonLookup(binder, left, lookup, value)
    : (left.type.isArray ? listLookup : rangeLookup)(binder, left, lookup, value);
  if (special) return special;
  if (!(CONTAINER_LOOKUPS as readonly string[]).includes(lookup))
    return applyLookup(binder, left, lookup as Lookup, value);
  throw new ImproperlyConfigured(`The lookup '${lookup}' does not apply to '${left.shape}', or not with this value.`);
}
