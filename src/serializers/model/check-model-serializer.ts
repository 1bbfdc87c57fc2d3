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

/** What can be checked only once the routes and all nested serializers are built. `blank` is the class's own object. */
export function checkModelSerializer(blank: Serializer): void {
  // An override of `getFields()` may count on a request.
  const varies = !blank.fieldSet.cacheKey;
  const { model } = scopeOf(blank) as ModelScope;
  for (const field of blank.fieldSet.layout.fields) {
    const problem = misspeltSource(model, field) ?? wrongNumber(field) ?? unknownRoute(field);
    if (problem) throw misdeclared(field, problem);
  }
  if (varies) return;
  planOf(blank, model);
  if (!blank.fieldSet.layout.fields.some(isWritableNested)) return;
  for (const { child, relation, back } of writePlanOf(blank).nested) {
    if (relation.toMany) requireKeyFields(child, relation.target, child.fieldSet.all(), back);
  }
}

/** A first step that the entity lacks may be an annotation. One behind a relation is nearly always a mistake. */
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
