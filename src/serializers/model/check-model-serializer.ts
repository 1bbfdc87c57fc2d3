import { isOverridden } from '../../core/overrides.js';
import { urlResolverOf } from '../../http/url-resolver.js';
import type { Model } from '../../orm/model.js';
import { misdeclared, type Field } from '../base/field.js';
import { modelPathOf, scopeOf, type ModelScope } from '../base/scope.js';
import { serializerIn, type Serializer } from '../classes/serializer.js';
import { isWritableNested, requireKeyFields } from '../nested/nested-relations.js';
import { planOf } from '../planner/output-plan.js';
import { HyperlinkedRelatedField } from '../relations/hyperlinked-fields.js';
import { ManyRelatedField } from '../relations/many-related-field.js';
import { RelatedField } from '../relations/related-field.js';
import { writePlanOf } from '../save/write-plan.js';

/** Runs the checks that need the routes and all nested serializers. `owner` is that of the class's layout. */
export function checkModelSerializer(owner: Serializer): void {
  // An override of `getFields()` may count on a request.
  const varies = !owner.fieldSet.cacheKey;
  const { model } = scopeOf(owner) as ModelScope;
  for (const field of owner.fieldSet.layout.fields) {
    const problem = misspeltSource(model, field) ?? wrongNumber(field) ?? unknownRoute(field);
    if (problem) throw misdeclared(field, problem);
    (field as Field & { checkRoutes?(): void }).checkRoutes?.();
  }
  if (varies) return;
  planOf(owner, model);
  if (!owner.fieldSet.layout.fields.some(isWritableNested)) return;
  for (const { child, relation, back } of writePlanOf(owner).nested) {
    if (relation.toMany) requireKeyFields(child, relation.target, child.fieldSet.all(), back);
  }
}

/** A source may start with an annotation, which the entity lacks. An unknown name after a relation is a mistake. */
function misspeltSource(root: Model, field: Field): string | undefined {
  const { required, default: fallback } = field.fieldOptions;
  if (field.writeOnly || required === false || fallback !== undefined || isOverridden(field, 'getAttribute')) return;
  let model = root;
  for (const [index, step] of field.sourceAttrs.entries()) {
    const relation = model.relation(step);
    const known = index === 0 || model.field(step) || model.embeddeds.includes(step) || step in model.sample;
    if (!known)
      return `${model.name} has no '${step}'. Correct the source, or set required: false if rows get it later.`;
    if (!relation || relation.toMany) return;
    model = relation.target;
  }
}

function wrongNumber(field: Field): string | undefined {
  const path = modelPathOf(field);
  const relation = path && !path.column ? path.relations.at(-1) : undefined;
  const nested = serializerIn(field);
  if (!relation || isOverridden(field, 'getAttribute', 'toRepresentation')) return;
  const one = field instanceof RelatedField || nested === field;
  const many = field instanceof ManyRelatedField || (nested !== undefined && nested !== field);
  if (one && relation.toMany) return `${relation.model.name}.${relation.name} is a list, so set many: true.`;
  if (many && !relation.toMany) return `${relation.model.name}.${relation.name} is one object, so remove many: true.`;
}

function unknownRoute(field: Field): string | undefined {
  const link = field instanceof ManyRelatedField ? field.childRelation : field;
  if (!(link instanceof HyperlinkedRelatedField) || isOverridden(link, 'getUrl')) return;
  if (urlResolverOf(field.runtime).has(link.viewName)) return;
  return `no route is named '${link.viewName}'. Register its viewset with a router, or correct the viewName.`;
}
