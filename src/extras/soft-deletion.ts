import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import { DrfResponse } from '../http/response.js';
import { DATA_ACCESS } from '../orm/data-access.js';
import type { QuerySet } from '../orm/query-set.js';
import { restoreMany } from '../orm/writes/index.js';
import type { MixinBase } from '../views/compose.js';
import { homeOf } from '../views/generic/find-object.js';
import type { GenericAPIView } from '../views/generic/generic-api-view.js';
import type { EntityOf, GenericViewClass, ListActions } from '../views/generic/mixin-types.js';
import { ListModelMixin } from '../views/generic/mixins.js';
import { markStockOverrides } from '../views/generic/stock-methods.js';
import { declaredModelOf } from '../views/generic/view-queryset.js';
import { ExtendSchema, type Operation } from '../views/operation.js';
import type { Kwargs } from '../views/view-definition.js';
import { Action } from '../views/viewsets/action.js';
import { actionOf, type View } from './mixin-support.js';
import { outputSerializerOf } from './output-serializer.js';
import { withSameAccess } from './same-access.js';

export interface ListDeletedActions {
  /** `GET deleted/`: what `list()` does, for the deleted rows. */
  listDeleted(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse>;
}

export interface RestoreActions<E> {
  /** `POST <pk>/restore/`: calls `performRestore()` with a deleted object, and answers with it. */
  restore(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse>;
  /** Clears the delete date. Override it to act on the restored object. */
  performRestore(instance: E): MaybePromise<unknown>;
}

/** Makes an action work on the deleted rows, for the users and the rows that `destroy` is open to. */
function onDeletedRows(Base: View, action: string): View {
  const choose = (view: GenericAPIView, queryset: QuerySet<object>) =>
    actionOf(view) === action ? queryset.onlyDeleted() : queryset;

  // Both hooks choose, since an override may replace either without calling it.
  abstract class OnDeletedRows extends withSameAccess(Base, action) {
    override getQueryset(): QuerySet<object> {
      return choose(this, super.getQueryset());
    }

    override filterQueryset(queryset: QuerySet<object>): MaybePromise<QuerySet<object>> {
      return super.filterQueryset(choose(this, queryset));
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      const model = declaredModelOf(this);
      if (model && !model.deleteDate) {
        throw new ImproperlyConfigured(`${action}() needs soft deletion. Give ${model.name} a @DeleteDateColumn().`);
      }
    }
  }
  return markStockOverrides(OnDeletedRows);
}

/** For a viewset whose entity has a delete date: adds `GET deleted/`. */
export function ListDeletedModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<ListDeletedActions> {
  const stockList = (ListModelMixin(Object as never as View).prototype as ListActions).list;

  abstract class ListDeletedModel extends onDeletedRows(Base as unknown as View, 'listDeleted') {
    @Action({ detail: false, urlPath: 'deleted', urlName: 'deleted', name: 'Deleted' })
    listDeleted(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
      const { list = stockList } = this as Partial<ListActions>;
      return list.call(this, request, kwargs);
    }

    override describeOperation(operation: Operation): void {
      if (operation.action === 'listDeleted') {
        operation.filtered = true;
        operation.responses = { 200: { body: outputSerializerOf(this, { many: true }), paginated: true } };
      }
      super.describeOperation(operation);
    }
  }
  return ListDeletedModel as never;
}

/** For a viewset whose entity has a delete date: adds `POST <pk>/restore/`. */
export function RestoreModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<RestoreActions<EntityOf<B>>> {
  abstract class RestoreModel extends onDeletedRows(Base as unknown as View, 'restore') {
    @Action({ detail: true, methods: ['post'] })
    @ExtendSchema({ request: null })
    async restore(): Promise<DrfResponse> {
      const instance = await this.getObject();
      await this.performRestore(instance);
      this[DATA_ACCESS].noteWritten([instance], 'changed');
      return new DrfResponse(await this.getSerializer({ instance }).data);
    }

    performRestore(instance: object): MaybePromise<unknown> {
      const { database, model } = homeOf(this, instance);
      return restoreMany(database, model, [instance]);
    }

    override describeOperation(operation: Operation): void {
      if (operation.action === 'restore') operation.responses = { 200: { body: outputSerializerOf(this) } };
      super.describeOperation(operation);
    }
  }
  return RestoreModel as never;
}
