import type { Model } from '../../orm/model.js';
import type { Field } from '../base/field.js';
import { scopeOf, type ModelScope } from '../base/scope.js';
import { serializerIn, type Serializer } from '../classes/serializer.js';
import { isWritableNested, nestedRelationsOf, type NestedRelation } from '../nested/nested-relations.js';
import { ForeignKeyField } from '../relations/foreign-key-field.js';
import { takesUploads } from './uploads.js';

/** The fields of one serializer object that take more than an assignment to validate or to save. */
export interface WritePlan {
  readonly nested: readonly NestedRelation[];
  /** Nested serializers and dotted sources that lead into a relation, which nothing says how to save. */
  readonly unsaved: readonly Field[];
  readonly idColumns: readonly ForeignKeyField[];
  /** The fields of relations whose foreign key has several columns. */
  readonly wideKeys: readonly Field[];
  /** The sources of columns with `update: false`. */
  readonly fixed: readonly string[];
  readonly uploads: readonly Field[];
}

const PLAIN: WritePlan = { nested: [], unsaved: [], idColumns: [], wideKeys: [], fixed: [], uploads: [] };
const plans = new WeakMap<object, WritePlan>();

export function writePlanOf(serializer: Serializer): WritePlan {
  const { cacheKey } = serializer.fieldSet;
  const known = cacheKey && plans.get(cacheKey);
  if (known) return known;
  const fields = serializer.fieldSet.all();
  let plan = plans.get(fields);
  if (!plan) {
    plans.set(fields, (plan = makePlan((scopeOf(serializer) as ModelScope).model, fields)));
    // Only the empty plan can be shared by the class, since any other holds this request's own fields.
    if (cacheKey && plan === PLAIN && !serializer.parent && !serializer.fieldSet.hasForcedValues)
      plans.set(cacheKey, plan);
  }
  return plan;
}

function makePlan(model: Model, fields: readonly Field[]): WritePlan {
  const writable = fields.filter((field) => !field.readOnly);
  const entersRelation = (field: Field) =>
    model.relation(field.sourceAttrs[0] ?? '') && (field.sourceAttrs.length > 1 || serializerIn(field));
  const plan = {
    nested: nestedRelationsOf(model, writable),
    unsaved: writable.filter((field) => entersRelation(field) && !isWritableNested(field)),
    idColumns: writable.filter((field) => field instanceof ForeignKeyField),
    wideKeys: writable.filter(({ source }) => (model.relation(source)?.foreignKey.length ?? 0) > 1),
    fixed: writable.map(({ source }) => source).filter((source) => isFixed(model, source)),
    uploads: writable.filter(takesUploads),
  };
  return Object.values(plan).some(({ length }) => length > 0) ? plan : PLAIN;
}

function isFixed(model: Model, name: string): boolean {
  const property = model.field(name);
  const columns = property?.isRelation ? property.ownKey : property ? [property] : [];
  return columns.some((column) => !column.updatable);
}
