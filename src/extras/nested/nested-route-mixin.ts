import type { AbstractClass, MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import type { QuerySet } from '../../orm/query-set.js';
import type { BaseSerializer, SerializerOptions } from '../../serializers/base/base-serializer.js';
import { serializerIn } from '../../serializers/classes/serializer.js';
import { scopeOf } from '../../serializers/base/scope.js';
import type { MixinBase } from '../../views/compose.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import type { GenericViewClass } from '../../views/generic/mixin-types.js';
import { isStock, markStockOverrides } from '../../views/generic/stock-methods.js';
import { declaredModelOf } from '../../views/generic/view-queryset.js';
import { finishChecks } from '../../views/unawaited-checks.js';
import type { Kwargs } from '../../views/view-definition.js';
import { stateOf } from '../../views/view-state.js';
import { actionOf, type View, withDefaults } from '../mixin-support.js';
import { isForOutput, isReading } from '../output-serializer.js';
import { findParent } from './find-parent.js';
import { describeParentFields, fillParentFields } from './parent-fields.js';
import { type ParentOptions, parentLinkOf, parentRelationOf } from './parent-link.js';

export interface NestedRouteMembers extends ParentOptions {
  /** The parent, once `initial()` has found it. Give it your type: `declare parentObject: Publisher`. */
  parentObject: object;
  /** Finds the parent, once for each request, or throws a 404. A permission can await it. */
  getParentObject(): Promise<object>;
}

type NestedView = GenericAPIView & NestedRouteMembers;

const STOCK_WRITES = ['create', 'update', 'partialUpdate', 'bulkUpdate'];

/** Serves the rows of the parent that the URL names, as in `publishers/north/books/`. */
export function NestedRouteMixin<B extends GenericViewClass>(Base: B): B & MixinBase<NestedRouteMembers> {
  abstract class NestedRoute extends (Base as unknown as View) implements NestedRouteMembers {
    declare parentViewSet?: AbstractClass<object>;
    declare parentField?: string;
    declare parentUrlKwarg?: string;
    declare parentObject: object;

    async getParentObject(): Promise<object> {
      return (this.parentObject ??= await findParent(this, parentLinkOf(this)));
    }

    override async initial(request: DrfRequest, kwargs?: Kwargs): Promise<void> {
      await super.initial(request, kwargs);
      await finishChecks(this);
      this.parentObject = await this.getParentObject();
    }

    override getQueryset(): QuerySet<object> {
      return childrenIn(this, super.getQueryset());
    }

    /** An override of `getQueryset()` may not call this mixin's. */
    override filterQueryset(queryset: QuerySet<object>): MaybePromise<QuerySet<object>> {
      const { getQueryset } = stateOf(this)?.binding.controller as GenericAPIView;
      return super.filterQueryset(isStock(getQueryset) ? queryset : childrenIn(this, queryset));
    }

    override getSerializer(options: SerializerOptions = {}): never {
      const serializer = super.getSerializer(options);
      if ('data' in options || (!isReading(this) && !isForOutput(this, options))) placeInput(this, serializer, options);
      return serializer as never;
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      parentLinkOf(this);
      const model = declaredModelOf(this);
      if (model) parentRelationOf(this, model);
    }
  }
  const defaults = { parentViewSet: undefined, parentField: undefined, parentUrlKwarg: undefined };
  return withDefaults(markStockOverrides(NestedRoute), defaults) as never;
}

/** Before the parent is known, as in a permission that asks for the entity, there are none. */
function childrenIn(view: NestedView, queryset: QuerySet<object>): QuerySet<object> {
  const parent = view.parentObject as object | undefined;
  if (!parent) return queryset.none();
  return queryset.filter({ [parentRelationOf(view, queryset.model).name]: parent });
}

function placeInput(view: NestedView, serializer: BaseSerializer, options: SerializerOptions): void {
  const item = serializerIn(serializer);
  if (!item) return;
  const model = declaredModelOf(view) ?? view.getQueryset().model;
  const own = scopeOf(item)?.model;
  // An action of the user's own may take input for something else than the view's rows.
  if (own ? !own.sharesRowsWith(model) : !STOCK_WRITES.includes(actionOf(view))) return;
  const relation = parentRelationOf(view, model);
  if (!('data' in options)) return describeParentFields(item, relation);
  fillParentFields(item, { relation, parent: view.parentObject, isNew: options.instance == null });
}
