import type { Column, Model, Relation } from '../../orm/model.js';
import { ForeignKeyField } from '../relations/foreign-key-field.js';
import { rowsOf } from '../relations/queryset-option.js';
import { SlugRelatedField } from '../relations/slug-related-field.js';
import { isEditable } from './column-fields.js';
import {
  asReadOnly,
  captionsOf,
  uniqueValidatorsFor,
  type AnyOptions,
  type FieldClass,
  type Recipe,
} from './field-recipe.js';

/** The route that a router gives a model's viewset, unless it is told another basename. */
export function detailViewName(model: Model): string {
  return `${model.name.toLowerCase()}-detail`;
}

export function relationRecipe(relation: Relation, relatedField: FieldClass): Recipe {
  const { target, toMany, foreignKey, options: declared } = relation;
  const referenced = foreignKey.length === 1 ? foreignKey[0]?.references : undefined;
  const slugField = referenced && !referenced.primary ? referenced.name : undefined;
  const allowNull = !toMany && (relation.owning ? relation.nullable : (relation.inverse?.nullable ?? false));
  const options: AnyOptions = {
    ...captionsOf(relation),
    many: toMany,
    allowNull,
    slugField,
    viewName: detailViewName(target),
  };
  const type = slugField ? SlugRelatedField : relatedField;
  if (declared.editable === false || !relation.ownKey.every(isEditable)) return { type, options: asReadOnly(options) };
  const optional =
    relation.hasForeignKey && (relation.nullable || relation.ownKey.every((column) => column.hasDefault));
  options.queryset = rowsOf(target);
  options.required = !(optional || declared.blank);
  options.allowEmpty = !relation.owning || (declared.blank ?? false);
  options.validators = relation.hasForeignKey ? uniqueValidatorsFor(relation, rowsOf(relation.model)) : [];
  return { type, options };
}

/** The id column that stands beside a relation. */
export function foreignKeyRecipe(column: Column, relation: Relation): Recipe {
  const options: AnyOptions = { ...captionsOf(column), column, allowNull: column.nullable };
  if (!isEditable(column) || relation.options.editable === false)
    return { type: ForeignKeyField, options: asReadOnly(options) };
  options.queryset = options.derivedQueryset = rowsOf(relation.target);
  options.required = !(column.nullable || column.hasDefault || column.options.blank || relation.options.blank);
  options.validators = uniqueValidatorsFor(column, rowsOf(column.model));
  return { type: ForeignKeyField, options };
}
