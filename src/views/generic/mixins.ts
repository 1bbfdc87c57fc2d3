import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import { DrfResponse } from '../../http/response.js';
import { status } from '../../http/status.js';
import type { BaseSerializer } from '../../serializers/base/base-serializer.js';
import type { MixinBase } from '../compose.js';
import type { Kwargs } from '../view-definition.js';
import { Answers } from '../view-metadata.js';
import { deleteObject, forgetLoadedRelations, isPartial, locationOf, markPartial } from './mixin-support.js';
import type {
  CreateActions,
  DestroyActions,
  EntityOf,
  GenericViewClass,
  ListActions,
  RetrieveActions,
  UpdateActions,
} from './mixin-types.js';
import type { GenericAPIView } from './generic-api-view.js';
import { planCreate, planPage } from './query-plans.js';
import { hasStockAction, markStockMethods } from './stock-methods.js';

type View = MixinBase<GenericAPIView>;

/** Adds `create()`. */
export function CreateModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<CreateActions> {
  if (hasStockAction(Base, 'create')) return Base as never;
  abstract class CreateModel extends (Base as unknown as View) implements CreateActions {
    @Answers('post')
    async create(request: DrfRequest): Promise<DrfResponse> {
      const serializer = planCreate(this, this.getSerializer({ data: request.data }));
      await serializer.isValid({ raiseException: true });
      await this.performCreate(serializer);
      const data = await serializer.data;
      return new DrfResponse(data, { status: status.HTTP_201_CREATED, headers: this.getSuccessHeaders(data) });
    }

    performCreate(serializer: BaseSerializer): MaybePromise<unknown> {
      return serializer.save();
    }

    getSuccessHeaders(data: unknown): Record<string, string> {
      const location = locationOf(this, data);
      return location ? { Location: location } : {};
    }
  }
  return markStockMethods(CreateModel) as never;
}

/** Adds `list()`. */
export function ListModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<ListActions> {
  if (hasStockAction(Base, 'list')) return Base as never;
  abstract class ListModel extends (Base as unknown as View) implements ListActions {
    @Answers('get')
    async list(): Promise<DrfResponse> {
      const queryset = await this.filterQueryset(this.getQueryset());
      const page = await this.paginateQueryset(planPage(this, queryset));
      const data = await this.getSerializer({ instance: page ?? queryset, many: true }).data;
      return page ? this.getPaginatedResponse(data) : new DrfResponse(data);
    }
  }
  return markStockMethods(ListModel) as never;
}

/** Adds `retrieve()`. */
export function RetrieveModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<RetrieveActions> {
  abstract class RetrieveModel extends (Base as unknown as View) implements RetrieveActions {
    @Answers('get')
    async retrieve(): Promise<DrfResponse> {
      const instance = await this.getObject();
      return new DrfResponse(await this.getSerializer({ instance }).data);
    }
  }
  return markStockMethods(RetrieveModel) as never;
}

/** Adds `update()` and `partialUpdate()`. */
export function UpdateModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<UpdateActions> {
  abstract class UpdateModel extends (Base as unknown as View) implements UpdateActions {
    @Answers('put')
    async update(request: DrfRequest, _kwargs?: Kwargs, { partial = isPartial(this) } = {}): Promise<DrfResponse> {
      const instance = await this.getObject();
      const serializer = this.getSerializer({ instance, data: request.data, partial });
      await serializer.isValid({ raiseException: true });
      await this.performUpdate(serializer);
      forgetLoadedRelations(this, instance);
      return new DrfResponse(await serializer.data);
    }

    @Answers('patch')
    partialUpdate(request: DrfRequest, kwargs?: Kwargs): Promise<DrfResponse> {
      return this.update(request, kwargs, markPartial(this));
    }

    performUpdate(serializer: BaseSerializer): MaybePromise<unknown> {
      return serializer.save();
    }
  }
  return markStockMethods(UpdateModel) as never;
}

/** Adds `destroy()`. */
export function DestroyModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<DestroyActions<EntityOf<B>>> {
  abstract class DestroyModel extends (Base as unknown as View) implements DestroyActions<object> {
    @Answers('delete')
    async destroy(): Promise<DrfResponse> {
      await this.performDestroy(await this.getObject());
      return new DrfResponse(undefined, { status: status.HTTP_204_NO_CONTENT });
    }

    performDestroy(instance: object): MaybePromise<unknown> {
      return deleteObject(this, instance);
    }
  }
  return markStockMethods(DestroyModel) as never;
}
