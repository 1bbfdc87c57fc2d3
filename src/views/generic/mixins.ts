// These mixins use only what the package exports, so that users can copy them. A test compiles them outside it.
import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import { DrfResponse } from '../../http/response.js';
import { status } from '../../http/status.js';
import type { BaseSerializer } from '../../serializers/base/base-serializer.js';
import { Answers, hasAction } from '../action-roles.js';
import type { MixinBase } from '../compose.js';
import { Transparent } from '../transparent.js';
import type { Kwargs } from '../view-definition.js';
import type { GenericAPIView } from './generic-api-view.js';
import { locationOf } from './location.js';
import type {
  CreateActions,
  DestroyActions,
  EntityOf,
  GenericViewClass,
  ListActions,
  RetrieveActions,
  UpdateActions,
  UpdateKwargs,
} from './mixin-types.js';
import { planCreate } from './query-plans.js';
import { rowsOf } from './view-rows.js';

type View = MixinBase<GenericAPIView>;

/** Adds `create()`. */
export function CreateModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<CreateActions> {
  if (hasAction(Base, 'create')) return Base as never;

  @Transparent()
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
  return CreateModel as never;
}

/** Adds `list()`. */
export function ListModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<ListActions> {
  if (hasAction(Base, 'list')) return Base as never;

  @Transparent()
  abstract class ListModel extends (Base as unknown as View) implements ListActions {
    @Answers('get')
    async list(): Promise<DrfResponse> {
      const queryset = await this.filterQueryset(this.getQueryset());
      const planned = this.paginator ? this.planQueryset(queryset, { entities: false }) : queryset;
      const page = await this.paginateQueryset(planned);
      const data = await this.getSerializer({ instance: page ?? queryset, many: true }).data;
      return page ? this.getPaginatedResponse(data) : new DrfResponse(data);
    }
  }
  return ListModel as never;
}

/** Adds `retrieve()`. */
export function RetrieveModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<RetrieveActions> {
  @Transparent()
  abstract class RetrieveModel extends (Base as unknown as View) implements RetrieveActions {
    @Answers('get')
    async retrieve(): Promise<DrfResponse> {
      const instance = await this.getObject();
      return new DrfResponse(await this.getSerializer({ instance }).data);
    }
  }
  return RetrieveModel as never;
}

/** The views that are in `partialUpdate()`. An override that hands on only the request must not turn a PATCH into a PUT. */
const patching = new WeakSet<object>();

/** Adds `update()` and `partialUpdate()`. */
export function UpdateModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<UpdateActions> {
  @Transparent()
  abstract class UpdateModel extends (Base as unknown as View) implements UpdateActions {
    @Answers('put')
    async update(request: DrfRequest, kwargs?: UpdateKwargs, options?: { partial?: boolean }): Promise<DrfResponse> {
      const given = typeof kwargs?.partial === 'boolean' ? kwargs.partial : undefined;
      const partial = options?.partial ?? given ?? patching.has(this);
      const instance = await this.getObject();
      const serializer = this.getSerializer({ instance, data: request.data, partial });
      await serializer.isValid({ raiseException: true });
      await this.performUpdate(serializer);
      rowsOf(this).markChanged([instance]);
      return new DrfResponse(await serializer.data);
    }

    @Answers('patch')
    partialUpdate(request: DrfRequest, kwargs: Kwargs = this.kwargs): Promise<DrfResponse> {
      patching.add(this);
      // It is not enumerable, since an override may use the URL's arguments as conditions or in a link.
      const marked = 'partial' in kwargs ? kwargs : Object.defineProperty({ ...kwargs }, 'partial', { value: true });
      return this.update(request, marked, { partial: true });
    }

    performUpdate(serializer: BaseSerializer): MaybePromise<unknown> {
      return serializer.save();
    }
  }
  return UpdateModel as never;
}

/** Adds `destroy()`. */
export function DestroyModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<DestroyActions<EntityOf<B>>> {
  @Transparent()
  abstract class DestroyModel extends (Base as unknown as View) implements DestroyActions<object> {
    @Answers('delete')
    async destroy(): Promise<DrfResponse> {
      await this.performDestroy(await this.getObject());
      return new DrfResponse(undefined, { status: status.HTTP_204_NO_CONTENT });
    }

    performDestroy(instance: object): MaybePromise<unknown> {
      return this.deleteObject(instance);
    }
  }
  return DestroyModel as never;
}
