// What a client may filter and sort by, under the `readPermissionClasses` of the app's serializers.
import { isOverridden } from '../core/overrides.js';
import type { Runtime } from '../core/runtime.js';
import { translate } from '../core/translate.js';
import type { AbstractClass, MaybePromise } from '../core/types.js';
import { PermissionDenied } from '../http/exceptions.js';
import type { DrfRequest } from '../http/request.js';
import type { Model, Relation } from '../orm/model.js';
import type { QuerySet } from '../orm/query-set.js';
import type { FieldPermissions } from '../serializers/base/field-options.js';
import { fieldOwnerIn } from '../serializers/base/field-owner.js';
import { knownReadVerdict, readVerdict } from '../serializers/base/field-permissions.js';
import { scopeOf } from '../serializers/base/scope.js';
import { Serializer } from '../serializers/classes/serializer.js';
import { layoutOf, type Layout } from '../serializers/declare/layout.js';
import { fieldRuleBookOf, type FieldRule } from '../serializers/declare/rule-book.js';
import { dotted, parameterName } from './field-target.js';

/** The key of the view's method that gives it as it would be for `list`, in an action that stands for that. */
export const LISTING = Symbol('listing');

interface SerializingView {
  [LISTING]?(): SerializingView | undefined;
  readonly serializerClass?: AbstractClass;
  getSerializerClass?(): AbstractClass;
}

interface Step {
  readonly name: string;
  /** The entity that the step starts from. Undefined inside an embedded object. */
  readonly from: Model | undefined;
  readonly relation: Relation | undefined;
}

/** The steps of a path, in one spelling: `managerId`, `manager.pk` and `manager.id` are all `manager`. */
function stepsOf(root: Model, path: string): Step[] {
  const steps: Step[] = [];
  let [model, prefix] = [root, ''];
  for (const given of path.split('.')) {
    const name = given === 'pk' && !prefix ? (model.findPath('pk')?.column?.name ?? given) : given;
    const [field, from] = [model.field(prefix + name), prefix ? undefined : model];
    if (field?.isRelation) {
      steps.push({ name, from, relation: field });
      [model, prefix] = [field.target, ''];
    } else if (model.embeddeds.includes(prefix + name)) {
      steps.push({ name, from, relation: undefined });
      prefix += `${name}.`;
    } else {
      const relation = field?.relation?.idColumn === field ? field?.relation : undefined;
      const isKeyOfRelation = field?.primary && model.primaryKey.length === 1 && steps.at(-1)?.relation;
      if (!isKeyOfRelation) steps.push({ name: relation?.property ?? name, from, relation });
      break;
    }
  }
  return steps;
}

function spell(steps: readonly Step[]): string {
  return steps.map(({ name }) => name).join('.');
}

/** For each path that a serializer shows, all the permissions on the way to it. */
type ShownPaths = Map<string, FieldPermissions[]>;

const shownPaths = new WeakMap<Layout, WeakMap<Model, ShownPaths>>();

function pathsShownBy(root: Layout, model: Model): ShownPaths {
  const known = shownPaths.get(root) ?? new WeakMap<Model, ShownPaths>();
  if (known.has(model)) return known.get(model) as ShownPaths;
  const shown: ShownPaths = new Map();
  const add = (layout: Layout, above: readonly string[], outer: FieldPermissions[], trail: readonly Layout[]) => {
    for (const field of layout.fields.filter((each) => !each.writeOnly || each.readPermissionClasses)) {
      const path = [...above, ...field.sourceAttrs];
      const lists = field.readPermissionClasses ? [...outer, field.readPermissionClasses] : outer;
      const key = field.sourceAttrs.length > 0 ? spell(stepsOf(model, path.join('.'))) : undefined;
      if (key) shown.set(key, [...(shown.get(key) ?? []), ...lists]);
      const nested = fieldOwnerIn(field);
      const inner = nested && layoutOf(nested.constructor as AbstractClass, layout.owner.runtime);
      if (inner && !trail.includes(inner)) add(inner, path, lists, [...trail, inner]);
    }
  };
  // An action may answer with a serializer of another entity than the one that it filters.
  if (scopeOf(root.owner)?.model.sharesRowsWith(model) !== false) add(root, [], [], [root]);
  shownPaths.set(root, known.set(model, shown));
  return shown;
}

/** The layout of the view's serializer. Start-up has not seen a class that an override chooses, and this builds it. */
function layoutOfView(request: DrfRequest, view = (request.view ?? {}) as SerializingView): Layout | undefined {
  const chooses = isOverridden(view, 'getSerializerClass');
  if (!chooses && (!view.serializerClass || fieldRuleBookOf(request.runtime).readRules.length === 0)) return undefined;
  let type = view.serializerClass;
  try {
    type = view.getSerializerClass?.() ?? type;
  } catch {
    // An override may know only the actions that have a body.
  }
  return type?.prototype instanceof Serializer ? layoutOf(type, request.runtime) : undefined;
}

/** The serializers that judge a query. An action that stands for `list` is held to that action's too. */
function judgingLayouts(request: DrfRequest): (Layout | undefined)[] {
  const listing = (request.view as SerializingView | undefined)?.[LISTING]?.();
  return [layoutOfView(request), ...(listing ? [layoutOfView(request, listing)] : [])];
}

/** The views with an override whose class has been looked at. An app without rules thus pays for that only once. */
const lookedAt = new WeakSet<object>();

/** Whether any field of the app has `readPermissionClasses`, as far as this request's view goes. */
export function hasReadRules(request: DrfRequest): boolean {
  const { readRules } = fieldRuleBookOf(request.runtime);
  const { view } = request;
  if (readRules.length === 0 && view && !lookedAt.has(view) && judgingLayouts(request).some(Boolean))
    lookedAt.add(view);
  return readRules.length > 0;
}

/**
 * Asks the permissions ahead, for the code that cannot wait for them: those of the view's serializer and its entity, and
 * with `all` those that a client's query could reach. An error shows where the field is used, and closes it to filters.
 */
export function askReadRules(request: DrfRequest, all: boolean): MaybePromise<unknown> {
  if (!hasReadRules(request)) return;
  const layout = layoutOfView(request);
  const model = layout && scopeOf(layout.owner)?.model;
  const isNear = (rule: FieldRule) =>
    layout?.serializerClasses.has(rule.field.parent?.constructor) || (model && rule.model?.sharesRowsWith(model));
  const rules = fieldRuleBookOf(request.runtime).readRules.filter((rule) => all || isNear(rule));
  return Promise.allSettled(rules.map(({ permissions }) => readVerdict(request, permissions)));
}

/** The rules of any serializer that are about the last of these steps. */
function rulesAtEnd(rules: readonly FieldRule[], steps: readonly Step[]): FieldRule[] {
  const { relation } = steps.at(-1) as Step;
  return rules.filter(({ model, path }) => {
    if (!model || !path) return false;
    const own = stepsOf(model, path);
    // A relation's other side tells the same.
    if (relation?.inverse?.name === spell(own) && relation.target.sharesRowsWith(model)) return true;
    const tail = steps.slice(-own.length);
    return tail[0]?.from?.sharesRowsWith(model) && spell(tail) === spell(own);
  });
}

/** The rules that any of the app's serializers has for one column or relation of an entity. */
export function readRulesOf(runtime: Runtime, model: Model, name: string): FieldRule[] {
  const { readRules } = fieldRuleBookOf(runtime);
  if (readRules.length === 0) return [];
  const steps = stepsOf(model, name);
  return steps.flatMap((_, index) => rulesAtEnd(readRules, steps.slice(0, index + 1)));
}

/** The rules that any of the app's serializers has for writing what a path ends at. */
export function writeRulesOf(runtime: Runtime, model: Model, name: string): FieldRule[] {
  return rulesAtEnd(fieldRuleBookOf(runtime).writeRules, stepsOf(model, name));
}

/** The permissions that guard a column or a relation. A serializer without a model counts only as the view's own. */
export function permissionsOn(request: DrfRequest, model: Model, name: string): FieldPermissions[] {
  if (!hasReadRules(request)) return [];
  const layout = layoutOfView(request);
  const isUnplaced = (rule: FieldRule) => !rule.model && layout?.serializerClasses.has(rule.field.parent?.constructor);
  const unplaced = fieldRuleBookOf(request.runtime).readRules.filter(isUnplaced);
  const shown = (layout && pathsShownBy(layout, model).get(spell(stepsOf(model, name)))) ?? [];
  const rules = [
    ...readRulesOf(request.runtime, model, name),
    ...unplaced.filter((rule) => shown.includes(rule.permissions)),
  ];
  return rules.map(({ permissions }) => permissions);
}

/**
 * Whether the request may read what a path such as `manager__salary` leads to, in all rows. Ask it before your own code
 * filters, sorts or sums by a name that the client chose.
 */
export function isReadable(request: DrfRequest, queryset: QuerySet<object>, path: string): boolean {
  if (!hasReadRules(request)) return true;
  const { runtime } = request;
  return judgingLayouts(request)
    .flatMap((layout) => guardsOf(queryset.bind(runtime), path, layout, fieldRuleBookOf(runtime).readRules))
    .every((permissions) => knownReadVerdict(request, permissions) === true);
}

/** The permissions that a query by a path needs, in a view whose serializer has this layout. */
export function guardsOf(
  queryset: QuerySet<object>,
  path: string,
  layout: Layout | undefined,
  rules: readonly FieldRule[],
): FieldPermissions[] {
  const { model, state } = queryset;
  const shown = layout && pathsShownBy(layout, model);
  const steps = stepsOf(model, model.findPath(path) || state.annotations.has(path) ? path : dotted(path));
  // What the view's serializer leaves out is not thereby open: a list often lacks the fields of the detail.
  return (
    shown?.get(spell(steps)) ??
    steps.flatMap((_, index) => {
      const part = steps.slice(0, index + 1);
      return shown?.get(spell(part)) ?? rulesAtEnd(rules, part).map(({ permissions }) => permissions);
    })
  );
}

/** The 403 for a query by a field that the request may not read. */
export function unreadable(request: DrfRequest, path: string): PermissionDenied {
  const { runtime } = request;
  const name = parameterName(runtime, path);
  return new PermissionDenied(translate(runtime, 'You do not have permission to query by "{name}".', { name }));
}

/** An ordering without the terms that the request may not read. */
export function readableTerms(request: DrfRequest, queryset: QuerySet<object>, ordering: readonly string[]): string[] {
  return ordering.filter((term) => isReadable(request, queryset, term.replace(/^-/, '')));
}
