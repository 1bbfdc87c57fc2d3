import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import type { Policy } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import { checkPolicySpelling } from '../policy/policy-spelling.js';
import type { PolicyView } from '../policy/policy-view.js';
import type { Verdict } from '../serializers/base/field-permissions.js';
import { BasePermission } from './base-permission.js';
import { All, Any, type Branch, Leaf, Opposite, type Rows } from './branches.js';
import { checkPermission } from './check-permission.js';
import { isRefusal } from './refusal.js';

class CombinedPermission extends BasePermission {
  private readonly byRequest = new WeakMap<DrfRequest, Branch>();

  constructor(
    readonly operands: readonly Policy<BasePermission>[],
    private readonly Combination: new (branches: readonly Branch[]) => Branch,
  ) {
    super();
    if (operands.length === 0 || operands.some((operand) => !operand)) {
      throw new ImproperlyConfigured(
        'and(), or() and not() take permissions. One is missing: is there an import cycle?',
      );
    }
  }

  override async hasPermission(request: DrfRequest, view: PolicyView): Promise<boolean> {
    const branch = this.branchFor(request, view);
    this.byRequest.set(request, branch);
    return (await branch.verdict()) !== false;
  }

  override hasObjectPermission(request: DrfRequest, view: PolicyView, object: object): Promise<boolean> {
    return (this.byRequest.get(request) ?? this.branchFor(request, view)).admits(object, false);
  }

  override filterQueryset(request: DrfRequest, queryset: Rows, view: PolicyView): Rows {
    const branch = this.byRequest.get(request) ?? this.branchFor(request, view);
    return branch.narrows ? branch.narrow(queryset) : queryset;
  }

  override checkConfiguration(view: PolicyView): void {
    for (const operand of this.operands) {
      const permission = view.runtime.ownPolicy(operand);
      if (typeof permission.hasPermission !== 'function') {
        throw new ImproperlyConfigured(`${permission.constructor.name} has no hasPermission(). Extend BasePermission.`);
      }
      checkPermission(permission);
      permission.checkConfiguration?.(view);
    }
    // Building the branches shows whether their scopes fit together.
    this.branchFor(view.request, view);
  }

  branchFor(request: DrfRequest, view: PolicyView): Branch {
    const branches = this.operands.map((operand) => {
      const permission = view.runtime.ownPolicy(operand);
      // Start-up has not seen a combination that getPermissions() makes.
      checkPolicySpelling(permission);
      return permission instanceof CombinedPermission
        ? permission.branchFor(request, view)
        : new Leaf(permission, request, view);
    });
    return new this.Combination(branches);
  }
}

/** The names of those in a permission, or in a combination of some, that narrow a view's rows. */
export function narrowingNames(runtime: Runtime, policy: Policy<BasePermission>): string[] {
  const permission = runtime.ownPolicy(policy);
  if (permission instanceof CombinedPermission)
    return permission.operands.flatMap((each) => narrowingNames(runtime, each));
  return permission.filterQueryset ? [permission.constructor.name] : [];
}

/** Passes if all of the permissions do. Rows must be in every scope. */
export function and(...permissions: readonly Policy<BasePermission>[]): BasePermission {
  return new CombinedPermission(permissions, All);
}

/** Passes if one permission passes its view check, its object check and its scope. Checks of different ones never mix. */
export function or(...permissions: readonly Policy<BasePermission>[]): BasePermission {
  return new CombinedPermission(permissions, Any);
}

/** Passes if the permission does not. */
export function not(permission: Policy<BasePermission>): BasePermission {
  return new CombinedPermission([permission], Opposite);
}

/** What a field's permissions say of a request. One that refuses by throwing, as a view's may, says no. */
export async function judge(
  permissions: readonly Policy<BasePermission>[],
  request: DrfRequest,
  view: PolicyView,
): Promise<Verdict> {
  if (permissions.length === 0) return true;
  const branch = new CombinedPermission(permissions, All).branchFor(request, view);
  const orRefused = (error: unknown) => {
    if (isRefusal(error)) return false;
    throw error;
  };
  if ((await branch.verdict().catch(orRefused)) === false) return false;
  return (await branch.admitsAll().catch(orRefused)) || ((object) => branch.admits(object, true).catch(orRefused));
}
