import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { hasBuiltInClass } from '../../core/overrides.js';
import type { Runtime } from '../../core/runtime.js';
import type { AbstractClass } from '../../core/types.js';
import { guardsOf, readRulesOf } from '../../filters/readable-paths.js';
import { BasePermission } from '../../permissions/base-permission.js';
import { checkPermission } from '../../permissions/check-permission.js';
import type { BoundRoute } from '../../routing/bound-route.js';
import { fieldOwnerIn } from '../../serializers/base/field-owner.js';
import { misdeclared, pathOf, type Field } from '../../serializers/base/field.js';
import { metaOf } from '../../serializers/base/meta.js';
import { scopeOf } from '../../serializers/base/scope.js';
import { Serializer } from '../../serializers/classes/serializer.js';
import { layoutOf, layoutsOf, type Layout } from '../../serializers/declare/layout.js';
import { fieldRuleBookOf, type FieldRule } from '../../serializers/declare/rule-book.js';
import { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { declaredModelOf } from '../../views/generic/view-queryset.js';
import type { AppView } from '../find-views.js';
import { checkBorrowedColumns } from './borrowed-columns.js';
import { queriedPathsOf } from './queried-paths.js';
import { attempt, querysetOf, serializerClassOf } from './without-request.js';

/** `depth` shows every column of the related rows, with none of the rules that a serializer of theirs has. */
function checkDepth(fields: readonly Field[], outermost?: Field): void {
  for (const field of fields.filter(({ writeOnly }) => !writeOnly)) {
    const { runtime } = field;
    const nested = fieldOwnerIn(field);
    if (!nested || !hasBuiltInClass(nested) || field.readPermissionClasses) continue;
    const inner = layoutOf(nested.constructor as AbstractClass, runtime);
    const scope = scopeOf(inner.owner);
    if (!scope || scope.prefix) continue;
    const [rule] = inner.readable.flatMap(({ source }) => readRulesOf(runtime, scope.model, source));
    if (rule) {
      const advice = `depth would show everyone what ${pathOf(rule.field)} guards. Declare the field with @Nested().`;
      throw misdeclared(outermost ?? field, advice);
    }
    checkDepth(inner.fields, outermost ?? field);
  }
}

function checkWaysAround(owner: Field, fields: readonly Field[]): void {
  if (fieldRuleBookOf(owner.runtime).lists.size === 0) return;
  if (!hasBuiltInClass(owner) && metaOf(owner.constructor as AbstractClass).depth) checkDepth(fields);
  checkBorrowedColumns(owner, fields);
}

/** A serializer that a view uses. Without an entity of its own, its sources start from that of the view. */
interface Use {
  readonly layout: Layout;
  readonly view: GenericAPIView;
}

function genericViewsOf({ binding, owner }: BoundRoute): GenericAPIView[] {
  const methods = (owner as AppView).isComplete ? [...binding.endpoints.keys()] : [];
  return methods.map((method) => binding.describe(method)).filter((view) => view instanceof GenericAPIView);
}

/** Building the class that an action chooses makes its rules known. Its other mistakes show when a request needs it. */
function usesOf(view: GenericAPIView): Use[] {
  return [...new Set([view.serializerClass, serializerClassOf(view)])].flatMap((type) => {
    const layout = type?.prototype instanceof Serializer ? attempt(() => layoutOf(type, view.runtime)) : undefined;
    return layout && attempt(() => layout.serializerClasses) ? [{ layout, view }] : [];
  });
}

/** A rule that only a request reveals leaves a filter open until that request comes, after every start of the app. */
function checkLateRule(rule: FieldRule, known: readonly FieldRule[], view: GenericAPIView, uses: readonly Use[]): void {
  const rows = querysetOf(view);
  if (!rows) return;
  const type = serializerClassOf(view);
  const layout = uses.find((use) => use.view === view && use.layout.owner.constructor === type)?.layout;
  for (const { path, place } of queriedPathsOf(view, rows)) {
    const guards = (rules: readonly FieldRule[]) => guardsOf(rows, path, layout, rules).includes(rule.permissions);
    if (guards(known) || !guards([rule])) continue;
    throw misdeclared(
      rule.field,
      `start-up does not see this rule, so everyone could query by '${path}' in ${view.constructor.name}.${place} ` +
        `until a request used it. Make its class the serializerClass of a view, or repeat the rule in one that is.`,
    );
  }
}

function checkAll(runtime: Runtime, uses: readonly Use[]): void {
  const used = uses.flatMap(({ layout }) => [...layout.serializerClasses.values()]);
  for (const { owner, fields } of new Set([...layoutsOf(runtime), ...used])) checkWaysAround(owner, fields);
  for (const { layout, view } of uses) {
    if (!scopeOf(layout.owner)) checkBorrowedColumns(layout.owner, layout.fields, declaredModelOf(view));
  }
}

/** Stops start-up for a field's permission that cannot be made, or that would guard nothing. */
export function checkFieldPermissions(runtime: Runtime, routes: readonly BoundRoute[]): void {
  const book = fieldRuleBookOf(runtime);
  const views = routes.flatMap(genericViewsOf);
  const uses = views.flatMap(usesOf);
  for (const [list, field] of book.lists) {
    for (const permission of list.map((given) => field.runtime.ownPolicy(given))) {
      if (!(permission instanceof BasePermission)) {
        throw new ImproperlyConfigured(`${pathOf(field)}: make ${permission.constructor.name} extend BasePermission.`);
      }
      checkPermission(permission);
    }
  }
  if (book.lists.size > 0) checkAll(runtime, uses);
  book.checkLate = checkWaysAround;
  const known = [...book.readRules];
  book.checkAgain = (owner) => {
    checkAll(runtime, uses);
    for (const rule of book.readRules.filter(({ field }) => field.parent === owner))
      for (const view of views) checkLateRule(rule, known, view, uses);
  };
}
