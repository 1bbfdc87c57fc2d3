import type { QuerySet } from '../orm/query-set.js';
import type { IsolationLevel } from '../orm/types.js';
import type { BasePagination } from '../pagination/base-pagination.js';
import type { BasePermission } from '../permissions/base-permission.js';
import type { PermissionClasses } from './policy-types.js';
import type { ViewBinding } from './view-binding.js';
import type { Endpoint } from './view-plan.js';

/** The key of a view's `ViewState`. One symbol keeps the library's names out of the classes that users extend. */
export const STATE = Symbol('state');

/** What the library keeps for one request's view. */
export class ViewState {
  /** The arguments for a handler that has Nest's parameter decorators. */
  args: unknown[] | undefined;
  headers: Record<string, string> | undefined;
  /** The permissions that were checked, which may have kept something for their other checks. */
  permissions: readonly BasePermission[] | undefined;
  permissionClasses: PermissionClasses | undefined;
  /** Whether `initial()` has passed. */
  admitted = false;
  /** The last object whose permissions were asked for. */
  checkedObject: object | undefined;
  paginator: BasePagination | null | undefined;
  /** What `getQueryset()` last gave, which is within the permissions' scopes already. */
  scoped: QuerySet<object> | undefined;
  /** Where `getObject()` last looked. */
  queryset: QuerySet<object> | undefined;
  /** Whether `partialUpdate()` is running. */
  partial = false;
  /** For the request's transaction, where the database's default will not do. */
  isolation: IsolationLevel | undefined;

  constructor(
    readonly binding: ViewBinding,
    /** `undefined` if the view does not answer the request's method. */
    readonly endpoint: Endpoint | undefined,
  ) {}
}

/** A view has no state outside a request: at start-up, and in an ordinary Nest handler on its class. */
export function stateOf(view: object): ViewState | undefined {
  return (view as { [STATE]?: ViewState })[STATE];
}
