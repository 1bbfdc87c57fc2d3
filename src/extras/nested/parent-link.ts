import { type EntityModel, type EntityRelation, GenericAPIView, ImproperlyConfigured } from '../../base.js';
import { endpointOf, rowsOf, viewsOf } from '../../extensions/index.js';

/** What a nested view says of its parent. */
export interface ParentOptions {
  /** The viewset, or the detail view, that finds the parent. It must have a route for `retrieve`. */
  parentViewSet?: abstract new (...args: never[]) => object;
  /** The relation from this view's entity to the parent. The default is the only one that leads there. */
  parentField?: string;
  /** The URL's parameter that names the parent. The default is the last one of the prefix. */
  parentUrlKwarg?: string;
}

type ChildView = GenericAPIView & ParentOptions;

/** How one route of a nested view gets to its parent. */
export interface ParentLink {
  /** The parent's view for `retrieve`, without a request. */
  readonly view: GenericAPIView;
  readonly kwarg: string;
  /** Unknown if the parent's view has no `queryset` property. */
  readonly model: EntityModel | undefined;
}

const links = new WeakMap<object, ParentLink>();

export function lookupKwargOf(view: GenericAPIView): string {
  return view.lookupUrlKwarg ?? view.lookupField;
}

export function parentLinkOf(view: ChildView): ParentLink {
  const endpoint = endpointOf(view);
  let link = links.get(endpoint);
  if (!link) links.set(endpoint, (link = findLink(view, endpoint.outerParameters)));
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
  const parents = viewsOf(view, type).filter((each) => endpointOf(each).action === 'retrieve') as GenericAPIView[];
  const lacking = (parent: GenericAPIView) =>
    endpointOf(parent).outerParameters.filter((name) => !parameters.includes(name) && name !== lookupKwargOf(parent));
  const parent = parents.find((candidate) => lacking(candidate).length === 0);
  if (parent) return { view: parent, kwarg, model: rowsOf(parent).declaredModel };
  throw new ImproperlyConfigured(
    parents[0]
      ? `its path has no parameter '${lacking(parents[0])[0]}', which ${type.name} needs. Use that name in both paths.`
      : `${type.name} has no route for retrieve(), so it cannot find the parent. Add it to a module or a router.`,
  );
}

/** The relation from the view's rows to the parent. */
export function parentRelationOf(view: ChildView, model: EntityModel): EntityRelation {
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
