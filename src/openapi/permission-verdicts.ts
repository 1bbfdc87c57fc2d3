import { types } from 'node:util';
import { isPromise } from '../core/maybe-promise.js';
import type { Policy } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { BasePermission } from '../permissions/base-permission.js';
import { Any, Opposite } from '../permissions/branches.js';
import { checksView } from '../permissions/check-permission.js';
import { IsAdminUser, IsAuthenticated, IsAuthenticatedOrReadOnly } from '../permissions/built-in.js';
import type { APIView } from '../views/api-view.js';
import { counterpartOf } from '../views/counterpart.js';
import { permissionsOf } from '../views/policy-steps.js';

/** `undefined` where only a real request can tell. */
type Verdict = boolean | undefined;

/** What `and()`, `or()` and `not()` give. */
interface Combined {
  readonly operands: readonly Policy<BasePermission>[];
  readonly Combination: unknown;
}

const BUILT_IN_CHECKS: readonly unknown[] = [IsAuthenticated, IsAdminUser, IsAuthenticatedOrReadOnly].map(
  ({ prototype }) => prototype.hasPermission,
);

function all(verdicts: readonly Verdict[]): Verdict {
  return verdicts.includes(false) ? false : verdicts.every(Boolean) || undefined;
}

function opposite(verdict: Verdict): Verdict {
  return verdict === undefined ? undefined : !verdict;
}

/**
 * Asks a permission about an anonymous request. The result counts only if the check read the user, and not just a
 * header.
 */
function askAboutNobody(permission: BasePermission, view: APIView): Verdict {
  let readsUser = false;
  const get = () => void (readsUser = true);
  const request = Object.create(view.request, { user: { get }, auth: { get } }) as DrfRequest;
  const verdict = permission.hasPermission(request, view);
  if (!isPromise(verdict)) return readsUser ? Boolean(verdict) : undefined;
  verdict.then(undefined, () => {});
  return undefined;
}

function verdictOf(permission: BasePermission, view: APIView): Verdict {
  if ('operands' in permission) {
    const { operands, Combination } = permission as unknown as Combined;
    const verdicts = operands.map((operand) => verdictOf(view.runtime.ownPolicy<BasePermission>(operand), view));
    if (Combination === Opposite) return opposite(verdicts[0]);
    return Combination === Any ? opposite(all(verdicts.map(opposite))) : all(verdicts);
  }
  const { hasPermission } = permission;
  if (BUILT_IN_CHECKS.includes(hasPermission)) return permission.hasPermission(view.request, view) as boolean;
  // A check of a made-up user, or one that awaits, would go to the database.
  const isSafe = !view.request.user && !types.isAsyncFunction(hasPermission);
  return isSafe && checksView(permission) ? askAboutNobody(permission, view) : undefined;
}

/** Whether the permissions of a sample view are sure to refuse its user. */
export function isRefused(view: APIView): boolean {
  try {
    return [view, counterpartOf(view)].some((each) =>
      permissionsOf(each).some((permission) => verdictOf(permission, each) === false),
    );
  } catch {
    return false;
  }
}
