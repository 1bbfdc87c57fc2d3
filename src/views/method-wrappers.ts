// The library's code that runs around a view's own methods. It lies outside every override, so none can skip it.
import { chain } from '../core/maybe-promise.js';
import { isOverridden, markTransparent } from '../core/overrides.js';
import type { Policy } from '../core/types.js';
import { watch } from '../core/unawaited.js';
import type { DrfRequest } from '../http/request.js';
import type { QuerySet } from '../orm/query-set.js';
import { checkPolicySpelling } from '../policy/policy-spelling.js';
import type { APIView } from './api-view.js';
import { counterpartOf } from './counterpart.js';
import { GenericAPIView } from './generic/generic-api-view.js';
import { isUnprepared, prepareRows } from './generic/prepare-queryset.js';
import { chooseRows, filterRows } from './generic/row-scope.js';
import { finishChecks } from './unawaited-checks.js';

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>;

/** `call` runs the class's own method. */
type Wrapper<V> = (view: V, call: (...args: unknown[]) => never, args: unknown[], name: string) => unknown;

const POLICY_GETTERS = [
  'getRenderers',
  'getParsers',
  'getAuthenticators',
  'getPermissions',
  'getThrottles',
  'getFilterBackends',
];
const WRITING_HOOKS = ['performCreate', 'performUpdate', 'performDestroy'];
const PERMISSION_CHECKS = ['checkPermissions', 'checkObjectPermissions'];

/** An override may give classes, like the property that it stands for. Its callers get instances. */
const makeInstances: Wrapper<APIView> = (view, call, args) =>
  (call(...args) as Policy<object>[]).map((chosen) => {
    const policy = typeof chosen === 'function' ? view.runtime.ownPolicy(chosen) : chosen;
    // Start-up has not seen this policy.
    checkPolicySpelling(policy);
    return policy;
  });

/** A hook is done only once its writes are, even if it returns without awaiting them. */
const awaitWrites: Wrapper<APIView> = (view, call, args) =>
  chain(call(...args), (result) => chain(finishChecks(view), () => result));

/** An action with `actsAs` has to pass that action's check too. */
const checkCounterpart: Wrapper<APIView> = (view, call, args, name) => {
  const other = counterpartOf(view) as unknown as Methods & { request: DrfRequest };
  const own = call(...args);
  if (other === (view as object)) return own;
  return watch(
    view.request,
    chain(own, () => other[name]?.(other.request, ...args.slice(1))),
  );
};

/** OPTIONS, a form and a nested route look for an object in a view whose own request has not come that far. */
const prepareFirst: Wrapper<APIView> = (view, call, args) =>
  isUnprepared(view)
    ? watch(
        view.request,
        prepareRows(view).then(() => call(...args)),
      )
    : call(...args);

/** Puts the wrappers on `target`, which inherits from the controller. Every request's view inherits from it in turn. */
export function wrapMethods(target: APIView, hasCounterparts: boolean): void {
  const controller = Object.getPrototypeOf(target) as Methods;
  const overridden = (names: string[]) => names.filter((name) => isOverridden(controller, name));
  function wrap<V>(names: string[], wrapper: Wrapper<V>): void {
    for (const name of names) {
      const method = function (this: V, ...args: unknown[]) {
        return wrapper(this, (...given) => controller[name]?.apply(this, given) as never, args, name);
      };
      (target as unknown as Methods)[name] = markTransparent(method, controller[name]);
    }
  }

  wrap(overridden(POLICY_GETTERS), makeInstances);
  wrap(overridden(WRITING_HOOKS), awaitWrites);
  if (hasCounterparts) wrap(PERMISSION_CHECKS, checkCounterpart);
  if (!(target instanceof GenericAPIView)) return;
  if (target.prepareQueryset) wrap(['getObject'], prepareFirst);
  wrap<GenericAPIView>(['getQueryset'], chooseRows);
  wrap<GenericAPIView>(['filterQueryset'], (view, call, [rows]) => filterRows(view, rows as QuerySet<object>, call));
}
