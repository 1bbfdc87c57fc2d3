import { batched } from '../core/batch.js';
import { wireName } from '../core/naming.js';
import { modelOfObject } from '../orm/shortcuts.js';
import { unlessRefused } from '../permissions/refusal.js';
import type { FieldDescription } from '../serializers/base/field-description.js';
import type { FieldOptions } from '../serializers/base/field-options.js';
import { Field, misdeclared } from '../serializers/base/field.js';
import { scopeOf } from '../serializers/base/scope.js';
import { detailViewName } from '../serializers/derive/relation-fields.js';
import { builtInField } from '../serializers/fields/field-decorator.js';
import { allowedActions, objectActionsOf } from '../views/allowed-actions.js';
import { APIView } from '../views/api-view.js';
import { lookupKwargOf } from '../views/generic/find-object.js';
import { declaredModelOf } from '../views/generic/view-queryset.js';
import { finishChecks } from '../views/unawaited-checks.js';
import { STATE } from '../views/view-state.js';
import { appRoutesOf } from './app-routes.js';
import type { BoundRoute } from './bound-route.js';

export interface AllowedActionsFieldOptions extends FieldOptions {
  /**
   * A route of the view whose actions are meant, such as `'book-detail'`. The default is the request's own view if it
   * has actions on these rows, and otherwise the router's detail route for the entity.
   */
  viewName?: string;
}

/** Not a property of the field, since each copy of it serves another request. */
const batches = new WeakMap<Field, (row: object) => Promise<Map<object, string[]>>>();

export class AllowedActionsFieldClass extends Field {
  viewName: string | undefined;

  constructor(options: AllowedActionsFieldOptions = {}) {
    super({ relations: [], ...options, source: '*', readOnly: true });
    this.viewName = options.viewName;
  }

  override async toRepresentation(row: unknown): Promise<string[]> {
    let ask = batches.get(this);
    if (!ask) batches.set(this, (ask = batched((rows: object[]) => actionsOn(this, rows))));
    const names = (await ask(row as object)).get(row as object) ?? [];
    return names.map((name) => wireName(this.runtime, name));
  }

  override describeField(): FieldDescription {
    return { type: 'list', jsonType: 'array', schema: { type: 'array', items: { type: 'string' } } };
  }

  /** @internal */
  checkRoutes(): void {
    if (this.viewName !== undefined) routeNamed(this, this.viewName);
  }
}

/** Lists the actions that the request's user may run on the row, extra ones included: `['retrieve', 'publish']`. */
export const AllowedActionsField = builtInField(AllowedActionsFieldClass);
export type AllowedActionsField = AllowedActionsFieldClass;

/** A name without a namespace is looked for in the request's first. */
function routeNamed(field: Field, name: string): BoundRoute {
  const { routes } = appRoutesOf(field.runtime);
  const namespace = field.context.request?.resolverMatch?.namespace;
  const having = (test: (known: string) => boolean) => routes.findLast(({ names }) => names.some(test));
  const route =
    having((known) => known === `${namespace}:${name}`) ??
    having((known) => known === name) ??
    having((known) => known.endsWith(`:${name}`));
  if (route) return route;
  throw misdeclared(field, `no route is named '${name}'. Set viewName to a route of the view that has the actions.`);
}

/** The view to ask, or `undefined` if it turns this user away altogether. */
async function viewFor(field: AllowedActionsField, row: object): Promise<APIView | undefined> {
  const own = field.context.view ?? field.context.request?.view;
  if (!(own instanceof APIView) || !own.request) {
    throw misdeclared(field, 'it needs the request. Pass the context of the view or of the outer serializer.');
  }
  const model = scopeOf(field.parent)?.model ?? modelOfObject(field.runtime, row);
  if (!model) throw misdeclared(field, 'it needs rows of an entity.');
  const isOwn = () =>
    objectActionsOf(own).some((copy) => (declaredModelOf(copy) ?? copy.getQueryset().model).sharesRowsWith(model));
  if (field.viewName === undefined && isOwn()) return own;

  const route = routeNamed(field, field.viewName ?? detailViewName(model));
  if (route.binding.family === own[STATE].binding.family) return own;
  // Only the parameters above this view's own routes can mean the same there. A plain view needs its lookup to be set.
  const outer = own[STATE].binding.outerParameters.map((name) => [name, own.kwargs[name] as string] as const);
  const kwargs = { ...Object.fromEntries(outer), [lookupKwargOf(route.binding.describe() as object)]: '' };
  const other = await appRoutesOf(field.runtime).consult(own, route, kwargs);
  return unlessRefused(async () => {
    await other.initial(other.request, kwargs);
    await finishChecks(other);
    return other;
  });
}

async function actionsOn(field: AllowedActionsField, rows: readonly object[]): Promise<Map<object, string[]>> {
  const view = await viewFor(field, rows[0] as object);
  return view ? allowedActions(view, rows) : new Map();
}
