import { isDeepStrictEqual } from 'node:util';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { chain } from '../core/maybe-promise.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { QuerySet } from '../orm/query-set.js';
import { NEST } from '../routing/nest/nest-internals.js';
import type { GenericAPIView } from '../views/generic/generic-api-view.js';
import { markStockOverrides } from '../views/generic/stock-methods.js';
import { loadPermissionRelations } from '../views/policy-steps.js';
import { prototypesOf } from '../views/view-metadata.js';
import { STATE, stateOf, ViewState } from '../views/view-state.js';
import type { View } from './mixin-support.js';

/** A stock action whose rules another action has to meet. */
interface Counterpart {
  readonly action: string;
  readonly method: string;
}

const counterparts = new WeakMap<object, GenericAPIView>();

/** The view as it would be for the stock action that the present one is held to, or else the view itself. */
export function counterpartOf(view: GenericAPIView): GenericAPIView {
  return counterparts.get(view) ?? view;
}

/** Loads what the object permissions read, so that checking the rows takes no query for each. */
export async function loadForPermissions(view: GenericAPIView, rows: readonly object[]): Promise<void> {
  for (const each of new Set([view, counterpartOf(view)])) await loadPermissionRelations(each, rows);
}

/**
 * Holds an action to the permissions and the queryset of a stock one, besides its own. Rules are often written by
 * `this.action`, and a new name must not be a way around them.
 */
export function withSameAccess(Base: View, action: string, counterpart: Counterpart): View {
  const otherOf = (view: GenericAPIView): GenericAPIView | undefined => {
    if ((view as { action?: string }).action !== action || !view.request) return undefined;
    if (!counterparts.has(view)) counterparts.set(view, viewAs(view, counterpart));
    return counterparts.get(view);
  };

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
      return super.filterQueryset(differs ? queryset.where(scope.asCondition()) : queryset);
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      const served = [...(stateOf(this)?.binding.endpoints.values() ?? [])].some((item) => item.action === action);
      if (served && hasGuards(this, counterpart.action) && !hasGuards(this, action)) {
        throw new ImproperlyConfigured(
          `${counterpart.action}() has guards that ${action}() would get around. ` +
            `Override ${action}() with @UseGuards() too, or put the guards on the class.`,
        );
      }
    }
  }
  return markStockOverrides(SameAccess);
}

/** It inherits from the view, and so sees whatever `initial()` puts there later. */
function viewAs(view: GenericAPIView, { action, method }: Counterpart): GenericAPIView {
  const { binding, endpoint } = view[STATE];
  const own = { action, request: view.request.withMethod(method), [STATE]: new ViewState(binding, endpoint) };
  return Object.create(view, Object.getOwnPropertyDescriptors(own)) as GenericAPIView;
}

function hasGuards(view: object, method: string): boolean {
  return prototypesOf(view.constructor as View).some((prototype) => {
    const handler: unknown = Object.getOwnPropertyDescriptor(prototype, method)?.value;
    return typeof handler === 'function' && Reflect.hasOwnMetadata(NEST.guards, handler);
  });
}
