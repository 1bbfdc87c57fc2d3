import { isDeepStrictEqual } from 'node:util';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { chain } from '../core/maybe-promise.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { QuerySet } from '../orm/query-set.js';
import { definitionsOf } from '../routing/nest/handlers.js';
import { accessKeysOf } from '../routing/nest/nest-internals.js';
import type { GenericAPIView } from '../views/generic/generic-api-view.js';
import { markStockOverrides } from '../views/generic/stock-methods.js';
import { loadPermissionRelations } from '../views/policy-steps.js';
import { STATE, stateOf, ViewState } from '../views/view-state.js';
import type { View } from './mixin-support.js';

/** A stock action whose rules another action has to meet. */
interface Counterpart {
  readonly action: string;
  readonly method: string;
  /** The methods whose decorators may guard it. */
  readonly handlers: readonly string[];
}

const DESTROY = { action: 'destroy', method: 'DELETE', handlers: ['destroy'] };

const COUNTERPARTS = new Map<string | undefined, Counterpart>([
  ['bulkUpdate', { action: 'partialUpdate', method: 'PATCH', handlers: ['partialUpdate', 'update'] }],
  ['bulkDestroy', DESTROY],
  ['listDeleted', DESTROY],
  ['restore', DESTROY],
]);

const made = new WeakMap<object, GenericAPIView>();

/** The view as it would be for the stock action that the present one is held to, or else the view itself. */
export function counterpartOf(view: GenericAPIView): GenericAPIView {
  const counterpart = COUNTERPARTS.get((view as { action?: string }).action);
  if (!counterpart || !view.request) return view;
  if (!made.has(view)) made.set(view, viewAs(view, counterpart));
  return made.get(view) as GenericAPIView;
}

/** Loads what the object permissions read, so that checking the rows takes no query for each. */
export async function loadForPermissions(view: GenericAPIView, rows: readonly object[]): Promise<void> {
  for (const each of new Set([view, counterpartOf(view)])) await loadPermissionRelations(each, rows);
}

/**
 * Holds an action to the permissions and the queryset of a stock one, besides its own. Rules are often written by
 * `this.action`, and a new name must not be a way around them.
 */
export function withSameAccess(Base: View, action: string): View {
  const otherOf = (view: GenericAPIView): GenericAPIView | undefined =>
    (view as { action?: string }).action === action && view.request ? counterpartOf(view) : undefined;

  abstract class SameAccess extends Base {
    override checkPermissions(request: DrfRequest): MaybePromise<void> {
      const other = otherOf(this);
      const own = super.checkPermissions(request);
      return other ? chain(own, () => other.checkPermissions(other.request)) : own;
    }

    override checkObjectPermissions(request: DrfRequest, object: object): MaybePromise<void> {
      const other = otherOf(this);
      const own = super.checkObjectPermissions(request, object);
      return other ? chain(own, () => other.checkObjectPermissions(other.request, object)) : own;
    }

    override filterQueryset(queryset: QuerySet<object>): MaybePromise<QuerySet<object>> {
      const scope = otherOf(this)?.getQueryset().withDeleted();
      const differs = scope && !isDeepStrictEqual(scope, queryset.withDeleted());
      if (!differs) return super.filterQueryset(queryset);
      const placed = scope.hasDataSource && !queryset.hasDataSource ? queryset.within(scope.database) : queryset;
      return super.filterQueryset(placed.where(scope.asCondition()).withPrefetchesOf(scope));
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      const served = [...(stateOf(this)?.binding.endpoints.values() ?? [])].some((item) => item.action === action);
      if (served) checkDecorators(this, action);
    }
  }
  return markStockOverrides(SameAccess);
}

/** It inherits from the view, and so sees whatever `initial()` puts there later. */
function viewAs(view: GenericAPIView, { action, method }: Counterpart): GenericAPIView {
  const { binding, endpoint } = view[STATE];
  const own = { action, request: view.request.withMethod(method), [STATE]: new ViewState(binding, endpoint) };
  own[STATE].original = view;
  return Object.create(view, Object.getOwnPropertyDescriptors(own)) as GenericAPIView;
}

/** Nest's guards go by the method that is routed, and cannot be run for another. */
function checkDecorators(view: object, action: string): void {
  const keysOf = (method: string) => definitionsOf(view.constructor as View, method).flatMap(accessKeysOf);
  const own = keysOf(action);
  for (const handler of COUNTERPARTS.get(action)?.handlers ?? []) {
    if (keysOf(handler).every((key) => own.includes(key))) continue;
    throw new ImproperlyConfigured(
      `${handler}() has guards, or metadata for them, that ${action}() would get around. ` +
        `Override ${action}() with the same decorators, or put them on the class.`,
    );
  }
}
