import {
  Action,
  type DrfRequest,
  DrfResponse,
  type EntityOf,
  ExtendSchema,
  type GenericAPIView,
  type GenericViewClass,
  ImproperlyConfigured,
  type Kwargs,
  type ListActions,
  ListModelMixin,
  type MaybePromise,
  type MixinBase,
  type Operation,
  type QuerySet,
} from '../base.js';
import { endpointOf, rowsOf, Transparent } from '../extensions/index.js';
import { type View } from './mixin-support.js';
import { outputSerializerOf } from './output-serializer.js';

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

/** Makes an action work on the deleted rows. */
function onDeletedRows(Base: View, action: string): View {
  const choose = (view: GenericAPIView, queryset: QuerySet<object>) =>
    endpointOf(view).action === action ? queryset.onlyDeleted() : queryset;

  // Both hooks choose, since an override may replace either without calling it.
  @Transparent()
  abstract class OnDeletedRows extends Base {
    override getQueryset(): QuerySet<object> {
      return choose(this, super.getQueryset());
    }

    override filterQueryset(queryset: QuerySet<object>): MaybePromise<QuerySet<object>> {
      return super.filterQueryset(choose(this, queryset));
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      const model = rowsOf(this).declaredModel;
      if (model && !model.deleteDate) {
        throw new ImproperlyConfigured(`${action}() needs soft deletion. Give ${model.name} a @DeleteDateColumn().`);
      }
    }
  }
  return OnDeletedRows;
}

/** For a viewset whose entity has a delete date: adds `GET deleted/`. */
export function ListDeletedModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<ListDeletedActions> {
  const plainList = (ListModelMixin(Object as never as View).prototype as ListActions).list;

  abstract class ListDeletedModel extends onDeletedRows(Base as unknown as View, 'listDeleted') {
    @Action({
      detail: false,
      urlPath: 'deleted',
      urlName: 'deleted',
      name: 'Deleted',
      actsAs: 'destroy',
      answersAs: 'list',
    })
    listDeleted(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
      const { list = plainList } = this as Partial<ListActions>;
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
    @Action({ detail: true, methods: ['post'], actsAs: 'destroy', answersAs: 'retrieve' })
    @ExtendSchema({ request: null })
    async restore(): Promise<DrfResponse> {
      const instance = await this.getObject();
      await this.performRestore(instance);
      rowsOf(this).markChanged([instance]);
      return new DrfResponse(await this.getSerializer({ instance }).data);
    }

    performRestore(instance: object): MaybePromise<unknown> {
      return rowsOf(this).restore([instance]);
    }

    override describeOperation(operation: Operation): void {
      if (operation.action === 'restore') operation.responses = { 200: { body: outputSerializerOf(this) } };
      super.describeOperation(operation);
    }
  }
  return RestoreModel as never;
}
