import { isOverridden } from '../../core/overrides.js';
import type { Runtime } from '../../core/runtime.js';
import { sourceOf } from '../../core/spelling.js';
import { reportMistake } from '../../core/strict-checks.js';
import type { AbstractClass } from '../../core/types.js';
import type { Model, Relation } from '../../orm/model.js';
import { QuerySet } from '../../orm/query-set.js';
import { declaredScopesOf } from '../../orm/scopes/declared-scopes.js';
import { narrowingNames } from '../../permissions/operators.js';
import type { BoundRoute } from '../../routing/bound-route.js';
import type { Field } from '../../serializers/base/field.js';
import { Serializer, serializerIn } from '../../serializers/classes/serializer.js';
import { layoutOf } from '../../serializers/declare/layout.js';
import { ManyRelatedField } from '../../serializers/relations/many-related-field.js';
import { isChooser } from '../../serializers/relations/queryset-option.js';
import { RelatedField } from '../../serializers/relations/related-field.js';
import { GenericAPIView } from '../../views/generic/generic-api-view.js';
import type { AppView } from '../find-views.js';
import { queriedPathsOf } from './queried-paths.js';
import { attempt, querysetOf, serializerClassOf } from './without-request.js';

/** An entity whose rows some views narrow by a permission. */
interface Narrowing {
  readonly model: Model;
  /** All views that do. The permission is the first one's. */
  readonly views: Set<AbstractClass>;
  readonly permission: string;
}

/** One way in which a view gets from its own rows to others. */
interface Reach {
  /** The relations that it goes through, from the view's entity. */
  readonly relations: readonly Relation[];
  /** A filtered prefetch narrows only what is shown. */
  readonly use: 'input' | 'output' | 'condition';
  /** Where the developer has declared it. */
  readonly place: string;
}

function takesAnyRow(field: RelatedField): boolean {
  const { queryset } = field;
  if (!queryset || isOverridden(field, 'getQueryset') || isChooser(queryset)) return false;
  // An unscoped queryset says that every row is meant.
  return !QuerySet.is(queryset) || (queryset.state.conditions.length === 0 && !queryset.state.unscoped);
}

/** Follows a serializer's fields through the relations of its entity. */
class Reaches {
  readonly found: Reach[] = [];

  constructor(
    private readonly runtime: Runtime,
    private readonly root: Model,
    private readonly takesInput: boolean,
  ) {}

  /** Notes each relation on a dotted path, which may go on into a getter. The last `spare` ones are left out. */
  addPath(steps: readonly string[], use: Reach['use'], place: string, { from = 0, spare = 0 } = {}): void {
    const known = steps.map((_, at) => this.root.findPath(steps.slice(0, at + 1).join('.'))).findLast(Boolean);
    const relations = known?.relations ?? [];
    for (let length = from + 1; length <= relations.length - spare; length++)
      this.found.push({ relations: relations.slice(0, length), use, place });
  }

  addSerializer(type: AbstractClass, prefix: readonly string[] = [], trail: readonly unknown[] = []): void {
    if (trail.includes(type)) return;
    for (const field of layoutOf(type, this.runtime).fields)
      this.addField(field, `${type.name}.${field.fieldName}`, prefix, [...trail, type]);
  }

  private addField(field: Field, place: string, prefix: readonly string[], trail: readonly unknown[]): void {
    const steps = [...prefix, ...field.sourceAttrs];
    const from = this.root.findPath(prefix.join('.'))?.relations.length ?? 0;
    const path = this.root.findPath(steps.join('.'));
    const item = field instanceof ManyRelatedField ? field.childRelation : field;
    const last = path?.column ? path.column.relation : path?.relations.at(-1);
    const isWritten = this.takesInput && !field.readOnly && !field.parent?.readOnly;
    if (last && isWritten && item instanceof RelatedField && takesAnyRow(item))
      this.found.push({
        relations: [...(path?.relations ?? []), ...(path?.column ? [last] : [])],
        use: 'input',
        place,
      });
    if (field.writeOnly) return;
    // A foreign key is the row's own data, and tells nothing of the other row.
    const showsKey = item instanceof RelatedField && item.shownPath() === 'pk' && !path?.column && last?.hasForeignKey;
    this.addPath(steps, 'output', place, { from, spare: showsKey ? 1 : 0 });
    for (const declared of field.fieldOptions.relations ?? [])
      this.addPath([...prefix, ...declared.split('.')], 'output', place, { from });
    const nested = serializerIn(field);
    if (!nested) return;
    const inner = new Reaches(this.runtime, this.root, isWritten);
    inner.addSerializer(nested.constructor as AbstractClass, steps, trail);
    this.found.push(...inner.found);
  }
}

function reachesOf(view: GenericAPIView, method: string, rows: QuerySet<object>): Reach[] {
  const reaches = new Reaches(view.runtime, rows.model, /^(POST|PUT|PATCH)$/.test(method));
  const type = serializerClassOf(view);
  if (type) reaches.addSerializer(type);
  const expandable = Object.entries(
    attempt(() => Reflect.get(view, 'expandableFields') as Record<string, AbstractClass>) ?? {},
  );
  for (const [path] of expandable) reaches.addPath(path.split('.'), 'output', 'expandableFields');
  for (const { path, place } of queriedPathsOf(view, rows)) {
    const found = rows.model.findPath(path);
    // To group by a foreign key, or to count it, reads only the row that has it.
    const groups = place === 'groupFields' || place === 'aggregateFields';
    const isKey = groups && !found?.column && found?.relations.at(-1)?.hasForeignKey;
    reaches.addPath(path.split('.'), 'condition', place, { spare: isKey ? 1 : 0 });
  }
  const expansions = new Reaches(view.runtime, rows.model, false);
  for (const [path, shown] of expandable)
    if (shown?.prototype instanceof Serializer) expansions.addSerializer(shown, path.split('.'));
  // An override that needs a request may narrow any relation.
  const isUnknown = !attempt(() => view.getQueryset()) && /\.prefetchRelated\(/.test(sourceOf(ownMethod(view)));
  return [...reaches.found, ...expansions.found].filter(
    ({ relations, use }) => use !== 'output' || !(isUnknown || rows.state.prefetches.has(pathOf(relations))),
  );
}

/** The controller's own `getQueryset()`, under the library's wrapper. */
function ownMethod(view: GenericAPIView): unknown {
  return (view.constructor.prototype as GenericAPIView).getQueryset;
}

/** The parent of a nested route is found by its own view, and so under that view's permissions. */
function leadsToParent(view: object, [first, ...rest]: readonly Relation[], { views }: Narrowing): boolean {
  const { parentViewSet, parentField = first?.name } = view as { parentViewSet?: AbstractClass; parentField?: string };
  const narrows = [...views].some(
    (type) => type === parentViewSet || (parentViewSet && type.prototype instanceof parentViewSet),
  );
  return narrows && rest.length === 0 && first?.hasForeignKey === true && first.name === parentField;
}

function pathOf(relations: readonly Relation[]): string {
  return relations.map(({ name }) => name).join('.');
}

/**
 * A permission narrows only its own view's rows. This warns where another view reaches the same entity through a
 * relation, and so gets past it.
 */
export function warnOfUnscopedRelations(routes: readonly BoundRoute[]): void {
  const views = routes
    .filter(({ owner }) => (owner as AppView).isComplete)
    .flatMap(({ binding, owner: { type } }) =>
      binding.allowedMethods.map((method) => ({ type, method, view: binding.describe(method) })),
    )
    .filter((entry): entry is typeof entry & { view: GenericAPIView } => entry.view instanceof GenericAPIView);

  const narrowings = new Map<Model, Narrowing>();
  for (const { type, view } of views) {
    const permissions = attempt(() => view.getPermissions()) ?? attempt(() => view.permissionClasses) ?? [];
    const [permission] = permissions.flatMap((each) => narrowingNames(view.runtime, each));
    const model = permission === undefined ? undefined : attempt(() => querysetOf(view)?.model);
    if (!model || declaredScopesOf(view.runtime).of(model).visible.length > 0) continue;
    if (!narrowings.has(model)) narrowings.set(model, { model, views: new Set(), permission: permission as string });
    narrowings.get(model)?.views.add(type);
  }
  if (narrowings.size === 0) return;

  const findings = new Map<AbstractClass, Map<Narrowing, Set<string>>>();
  for (const { type, method, view } of views) {
    const rows = querysetOf(view);
    if (!rows || rows.state.unscoped) continue;
    for (const { relations, place } of reachesOf(view, method, rows)) {
      const { target } = relations.at(-1) as Relation;
      const narrowing = [...narrowings.values()].find((it) => it.model.sharesRowsWith(target));
      if (!narrowing || narrowing.views.has(type) || leadsToParent(view, relations, narrowing)) continue;
      const own = findings.get(type) ?? new Map<Narrowing, Set<string>>();
      const paths = own.get(narrowing) ?? new Set<string>();
      findings.set(type, own.set(narrowing, paths.add(`${rows.model.name}.${pathOf(relations)} (${place})`)));
    }
  }
  for (const [type, own] of findings) {
    for (const [
      {
        model,
        views: [view],
        permission,
      },
      paths,
    ] of own) {
      reportMistake(
        (routes[0] as BoundRoute).runtime,
        `${view?.name} narrows ${model.name} by ${permission}, but ${type.name} reaches every ${model.name} through ` +
          `${[...paths].join(', ')}. Move the rule to a RowScope in the rowScopes setting, which holds on every path.`,
      );
    }
  }
}
