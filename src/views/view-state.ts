import type { BaseAuthentication } from '../authentication/base-authentication.js';
import type { DataAccess } from '../orm/data-access.js';
import type { Database } from '../orm/database.js';
import type { QuerySet } from '../orm/query-set.js';
import type { IsolationLevel } from '../orm/types.js';
import type { BasePagination } from '../pagination/base-pagination.js';
import type { BasePermission } from '../permissions/base-permission.js';
import type { APIView } from './api-view.js';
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
  /** The authenticators that were to be tried, whose headers the answer varies by. */
  authenticators: readonly BaseAuthentication[] | undefined;
  /** The permissions that were checked, which may have kept something for their other checks. */
  permissions: readonly BasePermission[] | undefined;
  permissionClasses: PermissionClasses | undefined;
  /** Whether `initial()` has passed. */
  admitted = false;
  /** Whether the request was refused for want of good credentials. Its status may be 403 all the same. */
  lacksCredentials = false;
  /** Whether `prepareQueryset()` has been called. */
  isPrepared = false;
  /** The last object whose permissions were asked for. */
  checkedObject: object | undefined;
  paginator: BasePagination | null | undefined;
  /** What `getQueryset()` last gave, which is within the permissions' scopes already. */
  scoped: QuerySet<object> | undefined;
  /** The same, if `initial()` had passed by then. */
  admittedRows: QuerySet<object> | undefined;
  /** Whether `getQueryset()` is running, so that it cannot be asked for the data source. */
  isChoosingRows = false;
  /** The request's way to its data, and the `dataSourceName` under which it was decided. */
  access: { readonly value: DataAccess; readonly name: string | undefined } | undefined;
  /** For a copy of a view under another verb or action: the view that serves the request. */
  original: APIView | undefined;
  /** For a view that another one consults, as a nested route does its parent: that one's database. */
  inherited: Database | undefined;
  /** Where `getObject()` or a bulk action last looked. */
  queryset: QuerySet<object> | undefined;
  /** For an action with `actsAs`: the view as it would be for that action. */
  counterpart: APIView | undefined;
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
