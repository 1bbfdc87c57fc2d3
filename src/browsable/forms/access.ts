import { checkAction, findsObject } from '../../views/action-access.js';
import { APIView } from '../../views/api-view.js';
import { STATE } from '../../views/view-state.js';
import { passesSameGuards } from '../guards.js';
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
    const known = pageContext.isList ? undefined : checkedObject;
    if (pageContext.status === 404 && !pageContext.isList && !known && !findsObject(view)) return undefined;
    const object = await checkAction(view, known);
    if (!(await site.showFormForMethod(view, method, view.request))) return undefined;
    // `isOverridden()` would see through the built-in mixins, but their `initial()` has checks of its own too.
    const ranAllChecks = admitted || view.initial === APIView.prototype.initial;
    return { method, view, object, isCertain: ranAllChecks && passesSameGuards(pageContext, method) };
  });
}
