import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { AbstractClass } from '../../core/types.js';
import type { Column, Model, Relation } from '../../orm/model.js';
import { makeField } from '../base/copy.js';
import type { Field } from '../base/field.js';
import { scopeOf, type ModelScope } from '../base/scope.js';
import { Serializer } from '../classes/serializer.js';
import { ListField } from '../fields/list-field.js';
import { ReadOnlyField } from '../fields/special-fields.js';
import { HyperlinkedIdentityField } from '../relations/hyperlinked-fields.js';
import { PrimaryKeyRelatedField } from '../relations/primary-key-related-field.js';
import { RelationIdField } from '../relations/relation-id-field.js';
import { applyRules } from '../rules/apply-rules.js';
import { columnRecipe, type FieldMapping } from './column-fields.js';
import { visibleNames } from './field-names.js';
import { asReadOnly, captionsOf, withExtras, type AnyOptions, type FieldClass, type Recipe } from './field-recipe.js';
import { detailViewName, foreignKeyRecipe, relationRecipe } from './relation-fields.js';

/** What a serializer class decides about the fields that are derived for it. */
export interface Derivation {
  readonly serializer: AbstractClass;
  readonly scope: ModelScope;
  readonly depth: number;
  readonly groups: readonly string[] | undefined;
  readonly urlFieldName: string;
  readonly relatedField: FieldClass;
  readonly mapping: FieldMapping;
  /** The serializer class that shows a related model under `depth`. */
  nestedClass(model: Model, depth: number): FieldClass;
}

/** The limits that `extraKwargs` may loosen as well as tighten, whatever rules the entity has. */
const LIMITS = ['minValue', 'maxValue', 'minLength', 'maxLength', 'required', 'allowNull', 'allowBlank', 'allowEmpty'];

/** The field for a name that the serializer does not declare itself. None if the entity has no such thing. */
export function deriveField(derivation: Derivation, name: string, extras: AnyOptions = {}): Field | undefined {
  const { model, prefix } = derivation.scope;
  const source = extras.source === undefined || extras.source === '*' ? name : extras.source;
  const property = model.field(prefix + source);
  const recipe = property ? propertyRecipe(derivation, property) : otherRecipe(derivation, source);
  if (!recipe) return undefined;
  const options = withExtras(recipe, extras);
  const field = makeField(() => new recipe.type(options as never));
  if (property?.holder) {
    applyRules(field, property.holder, property.property, { derived: true, groups: derivation.groups });
    checkDirection(field, property);
    for (const key of LIMITS)
      if (key in field && extras[key] !== undefined) Object.assign(field, { [key]: options[key] ?? false });
  }
  return field;
}

/** Refuses an entity's `@Transform()` without a direction. It may hash input or mask output, so a guess is unsafe. */
function checkDirection({ readOnly, writeOnly, fieldRules }: Field, { model, name }: Column | Relation): void {
  if (readOnly || writeOnly || !fieldRules?.toClass?.some(({ options }) => !options?.toClassOnly)) return;
  throw new ImproperlyConfigured(
    `${model.name}.${name} has a @Transform() with no direction. Give it { toClassOnly: true } if it is for input, ` +
      `or { toPlainOnly: true } if it is for output.`,
  );
}

function propertyRecipe(derivation: Derivation, property: Column | Relation): Recipe {
  if (!property.isRelation) {
    const { relation } = property;
    return relation?.idColumn === property
      ? foreignKeyRecipe(property, relation)
      : columnRecipe(property, derivation.mapping);
  }
  if (derivation.depth === 0) return relationRecipe(property, derivation.relatedField);
  return {
    type: derivation.nestedClass(property.target, derivation.depth - 1),
    options: {
      ...captionsOf(property),
      readOnly: true,
      many: property.toMany,
      allowNull: !property.toMany && property.nullable,
    },
  };
}

function otherRecipe(derivation: Derivation, source: string): Recipe | undefined {
  const { model, prefix } = derivation.scope;
  if (model.embeddeds.includes(prefix + source)) return embeddedRecipe(derivation, `${prefix}${source}.`);
  const { relation, condition } = model.relationIds.find(({ name }) => name === source) ?? {};
  if (relation && condition) {
    const { target } = relation;
    return relation.toMany
      ? { type: ListField, options: { readOnly: true, child: new RelationIdField({ target }) } }
      : { type: RelationIdField, options: { readOnly: true, allowNull: true, target } };
  }
  if (relation) {
    const options = { readOnly: true, source: relation.name, many: relation.toMany, allowNull: relation.nullable };
    return { type: PrimaryKeyRelatedField, options };
  }
  const [first = ''] = source.split('.');
  if (first in model.sample && !(first in Object.prototype)) return { type: ReadOnlyField, options: {} };
  if (source.includes('.') && model.findPath(source)) return { type: ReadOnlyField, options: {} };
  if (source === derivation.urlFieldName)
    return { type: HyperlinkedIdentityField, options: { viewName: detailViewName(model) } };
  return source === 'pk' ? keyRecipe(derivation) : undefined;
}

function keyRecipe({ scope: { model }, mapping, serializer }: Derivation): Recipe {
  const [column, ...others] = model.primaryKey;
  if (!column || column.implicit || others.length > 0) {
    throw new ImproperlyConfigured(
      `${serializer.name}: the key of ${model.name} is not one column. Name its parts in place of 'pk'.`,
    );
  }
  const { type, options } = columnRecipe(column, mapping);
  return { type, options: { ...asReadOnly(options), source: column.name } };
}

/** An embedded object is a nested object, whose columns are written with its entity's. */
function embeddedRecipe(outer: Derivation, prefix: string): Recipe {
  const derivation = { ...outer, scope: { ...outer.scope, prefix } };
  const build = () =>
    new Map(visibleNames(derivation.scope).map((name) => [name, deriveField(derivation, name) as Field]));

  class EmbeddedSerializer extends Serializer {
    override buildFields(): Map<string, Field> {
      return build();
    }

    modelScope(): ModelScope {
      return { ...(scopeOf(this.parent) ?? derivation.scope), prefix };
    }
  }
  markBuiltIn(EmbeddedSerializer);
  return { type: EmbeddedSerializer, options: { required: [...build().values()].some((field) => field.required) } };
}
