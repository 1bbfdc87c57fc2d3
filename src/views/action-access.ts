// Finds out whether a user could run an action, without running it. No authenticator, throttle or handler is called.
import { isOverridden } from '../core/overrides.js';
import { unlessRefused } from '../permissions/refusal.js';
import type { APIView } from './api-view.js';
import { lookupKwargOf } from './generic/find-object.js';
import { GenericAPIView } from './generic/generic-api-view.js';
import { finishChecks } from './unawaited-checks.js';
import { STATE } from './view-state.js';

/**
 * The view as it would be for each action of its controller, at every one of its URLs: one copy for each verb but HEAD
 * and OPTIONS. A copy has its own `action`, `detail` and `request.method`, and the `kwargs` of the view.
 */
export function actionViewsOf<V extends APIView>(view: V): V[] {
  return view[STATE].binding.siblings().flatMap((binding) => {
    const methods = binding.allowedMethods.filter((method) => method !== 'HEAD' && method !== 'OPTIONS');
    return methods.map((method) => binding.cloneView(view, method) as V);
  });
}

/** Whether the view's action works on the object that `getObject()` finds. */
export function findsObject(view: APIView): view is GenericAPIView {
  if (!(view instanceof GenericAPIView) || view[STATE].binding.endpoints.get('GET')?.action === 'list') return false;
  const { detail } = view as { detail?: boolean };
  const findsItsOwn = isOverridden(view, 'getObject');
  if (!findsItsOwn && view.queryset === undefined && !isOverridden(view, 'getQueryset')) return false;
  if (detail !== undefined || view.request.method === 'POST') return detail === true;
  return findsItsOwn || lookupKwargOf(view) in view.kwargs;
}

/**
 * Runs the checks of a copy's action, and throws the refusal that its request would get. It gives the object that the
 * copy's `kwargs` name, if the action finds one. For a view that finds none, the permissions are asked about `known`.
 */
export async function checkAction(copy: APIView, known?: object): Promise<object | undefined> {
  await copy.checkPermissions(copy.request);
  let object: object | undefined;
  if (findsObject(copy)) object = await copy.getObject();
  else if (known) await copy.checkObjectPermissions(copy.request, known);
  await finishChecks(copy);
  return object;
}

/** Whether `checkAction()` passes. An error that is no refusal is thrown. */
export async function mayRun(copy: APIView, known?: object): Promise<boolean> {
  return (await unlessRefused(() => checkAction(copy, known).then(() => true))) ?? false;
}
