import { isDeepStrictEqual } from 'node:util';
import { isOverridden } from '../../core/overrides.js';
import { exchangeOf } from '../../routing/nest/exchange.js';
import { accessKeysOf, NEST } from '../../routing/nest/nest-internals.js';
import { APIView } from '../../views/api-view.js';
import { lookupKwargOf } from '../../views/generic/find-object.js';
import { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { finishChecks } from '../../views/unawaited-checks.js';
import { STATE } from '../../views/view-state.js';
import type { Site } from '../page/site.js';
import type { PageContext } from '../page-context.js';

/** Says that the user may use a method here, so that the page shows its form. */
export interface Grant {
  readonly method: string;
  /** The view as it would be for the method. */
  readonly view: APIView;
  /** What the method would change. */
  readonly object: object | undefined;
  /**
   * Whether the page could run all of the method's checks. If it could not, the form shows nothing from the database.
   */
  readonly isCertain: boolean;
}

function accessMetadataOf(handler: object | undefined): Map<unknown, unknown> {
  const relevant = (handler ? accessKeysOf(handler) : []).filter((key) => !String(key).startsWith('nestjs-drf:'));
  return new Map(
    relevant.map((key) => {
      const value: unknown = Reflect.getOwnMetadata(key, handler as object);
      // The last guard is the one that runs `initial()`.
      return [key, key === NEST.guards ? (value as unknown[]).slice(0, -1) : value];
    }),
  );
}

/** Nest's guards cannot be asked without running them. They agree if both handlers have the same decorators. */
function passesSameGuards({ request }: PageContext, method: string): boolean {
  const route = exchangeOf(request.message)?.route;
  if (!route) return false;
  const handlerOf = (name: string) => {
    const verb = route.binding.endpoints.has(name) ? name : 'OPTIONS';
    const handlers = route.definition.handlers as ReadonlyMap<string, object>;
    return handlers.get(verb.toLowerCase()) ?? handlers.get('get');
  };
  return isDeepStrictEqual(accessMetadataOf(handlerOf(request.method)), accessMetadataOf(handlerOf(method)));
}

/** Whether the method, at this URL, works on the object that `getObject()` finds. */
function hasObject(pageContext: PageContext, view: APIView, method: string): view is GenericAPIView {
  if (!(view instanceof GenericAPIView) || pageContext.isList) return false;
  const { detail } = view as { detail?: boolean };
  const findsItsOwn = isOverridden(view, 'getObject');
  if (!findsItsOwn && view.queryset === undefined && !isOverridden(view, 'getQueryset')) return false;
  if (detail !== undefined || method === 'POST') return detail === true;
  return findsItsOwn || lookupKwargOf(view) in view.kwargs;
}

/**
 * Asks the permissions, and for one object its permissions too, whether the user may use a method here. It runs no
 * authenticator, throttle or handler.
 */
export async function grantFor(pageContext: PageContext, site: Site, method: string): Promise<Grant | undefined> {
  const { admitted, permissions, checkedObject } = pageContext.view[STATE];
  // A request that was stopped before its permissions, by a guard or an authenticator, has proved nothing.
  const isRefusedEarly = !admitted && (!permissions || pageContext.status === 429);
  if (isRefusedEarly || pageContext.isOutage || !pageContext.view.allowedMethods.includes(method)) return undefined;

  return pageContext.optional(`the ${method} form`, async () => {
    const view = pageContext.view.withMethod(method);
    await view.checkPermissions(view.request);
    let object: object | undefined;
    if (hasObject(pageContext, view, method)) object = await view.getObject();
    else if (checkedObject && !pageContext.isList) await view.checkObjectPermissions(view.request, checkedObject);
    else if (pageContext.status === 404 && !pageContext.isList) return undefined;
    await finishChecks(view);
    if (!(await site.showFormForMethod(view, method, view.request))) return undefined;
    // `isOverridden()` would see through the built-in mixins, but their `initial()` has checks of its own too.
    const ranAllChecks = admitted || view.initial === APIView.prototype.initial;
    return { method, view, object, isCertain: ranAllChecks && passesSameGuards(pageContext, method) };
  });
}
