import type { ObjectLiteral } from 'typeorm';
import { currentRuntime } from '../../core/current-runtime.js';
import { isPromise } from '../../core/maybe-promise.js';
import { isClass } from '../../core/spelling.js';
import type { Model } from '../../orm/model.js';
import { QuerySet } from '../../orm/query-set.js';
import type { EntityType } from '../../orm/types.js';
import { accessOf } from '../base/database-access.js';
import { misdeclared, type Field } from '../base/field.js';

/** Every row of an entity, or some of them. */
export type RowSource = EntityType | QuerySet;

/** Rows, or a function that chooses them for each request from `field.context`. */
export type QuerysetOption = RowSource | ((field: Field) => RowSource);

export type Rows = QuerySet<ObjectLiteral>;

const ofEntities = new WeakMap<object, Rows>();
const ofModels = new WeakMap<Model, Rows>();
const derived = new WeakSet<object>();

/** Every row of a model, for a field or a validator that is derived from it. */
export function rowsOf(model: Model): Rows {
  let rows = ofModels.get(model);
  if (!rows) {
    ofModels.set(model, (rows = QuerySet.ofModel<ObjectLiteral>(model, currentRuntime())));
    derived.add(rows);
  }
  return rows;
}

/** Whether the option has to be asked for each request. An entity is a function too, but a class. */
export function isChooser(option: QuerysetOption): option is (field: Field) => RowSource {
  if (typeof option !== 'function' || ofEntities.has(option)) return false;
  return !isClass(option);
}

/** The option as a queryset in the field's app. Unless it names a data source, it is in the serializer's. */
export function resolveQueryset(option: QuerysetOption | undefined, field: Field): Rows {
  const source = option && isChooser(option) ? option(field) : option;
  if (!source || isPromise(source)) {
    throw misdeclared(
      field,
      'its queryset must be an entity, a QuerySet, or a function that returns one without awaiting.',
    );
  }
  let rows = QuerySet.is(source) ? (source as Rows) : ofEntities.get(source);
  if (!rows) ofEntities.set(source, (rows = QuerySet.of(source as EntityType<ObjectLiteral>)));
  const access = accessOf(field);
  // A derived field is made once for its class, and serves the requests of every data source.
  return derived.has(rows) ? access.move(rows) : access.place(rows);
}
