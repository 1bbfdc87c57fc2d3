import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AbstractClass } from '../../core/types.js';
import type { Model, Relation } from '../../orm/model.js';
import { appRoutesOf } from '../../routing/app-routes.js';
import type { BoundRoute } from '../../routing/bound-route.js';
import { lookupKwargOf } from '../../views/generic/find-object.js';
import { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { declaredModelOf } from '../../views/generic/view-queryset.js';
import { STATE } from '../../views/view-state.js';

/** What a nested view says of its parent. */
export interface ParentOptions {
  /** The viewset, or the detail view, that finds the parent. It must have a route for `retrieve`. */
  parentViewSet?: AbstractClass<object>;
  /** The relation from this view's entity to the parent. The default is the only one that leads there. */
  parentField?: string;
  /** The URL's parameter that names the parent. The default is the last one of the prefix. */
  parentUrlKwarg?: string;
}

type ChildView = GenericAPIView & ParentOptions;

/** How one route of a nested view gets to its parent. */
export interface ParentLink {
  readonly route: BoundRoute;
  readonly kwarg: string;
  /** Unknown if the parent's view has no `queryset` property. */
  readonly model: Model | undefined;
}

const links = new WeakMap<object, ParentLink>();

export function parentLinkOf(view: ChildView): ParentLink {
  const { binding } = view[STATE];
  let link = links.get(binding);
  if (!link) links.set(binding, (link = findLink(view, binding.outerParameters)));
  return link;
}

function findLink(view: ChildView, parameters: readonly string[]): ParentLink {
  const type = view.parentViewSet;
  if (!(type?.prototype instanceof GenericAPIView)) {
    throw new ImproperlyConfigured('NestedRouteMixin needs parentViewSet: the viewset that finds the parent.');
  }
  const kwarg = view.parentUrlKwarg ?? parameters.findLast((name) => name !== lookupKwargOf(view));
  if (kwarg === undefined || !parameters.includes(kwarg)) {
    throw new ImproperlyConfigured(
      `its path has no parameter ${kwarg ? `'${kwarg}' ` : ''}for the parent. Route it under one, as in ` +
        `'publishers/<${kwarg ?? 'publisher'}>/books'.`,
    );
  }
  const routes = appRoutesOf(view.runtime).routes.filter(
    ({ binding, owner }) =>
      binding.endpoints.get('GET')?.action === 'retrieve' &&
      [owner.type, owner.mount.viewClass].includes(type as never),
  );
  const lacking = ({ binding, owner }: BoundRoute) =>
    binding.outerParameters.filter(
      (name) => !parameters.includes(name) && name !== lookupKwargOf(owner.instance as never),
    );
  const route = routes.find((candidate) => lacking(candidate).length === 0);
  if (route) return { route, kwarg, model: declaredModelOf(route.binding.describe('GET')) };
  throw new ImproperlyConfigured(
    routes[0]
      ? `its path has no parameter '${lacking(routes[0])[0]}', which ${type.name} needs. Use that name in both paths.`
      : `${type.name} has no route for retrieve(), so it cannot find the parent. Add it to a module or a router.`,
  );
}

/** The relation from the view's rows to the parent. */
export function parentRelationOf(view: ChildView, model: Model): Relation {
  const { parentField } = view;
  const parent = parentLinkOf(view).model;
  const leading = model.relations.filter(
    ({ target, embedded }) => !embedded && (!parent || target.sharesRowsWith(parent)),
  );
  const keyed = leading.filter(({ hasForeignKey }) => hasForeignKey);
  const named = leading.filter(({ name }) => name === parentField);
  const [relation, ...others] = parentField ? named : keyed.length > 0 ? keyed : leading;
  if (relation && others.length === 0) return relation;
  const choices = leading.map(({ name }) => `'${name}'`).join(' or ');
  throw new ImproperlyConfigured(
    `set parentField to the relation from ${model.name} to ${parent?.name ?? 'the parent'}` +
      (choices ? `: ${choices}.` : '. It has none.'),
  );
}
