/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging -- A base class expression cannot pass on a type parameter, so each interface says what the mixins add. */
import { markBuiltIn } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import type { DrfResponse } from '../../http/response.js';
import { compose } from '../compose.js';
import type { Kwargs } from '../view-definition.js';
import { GenericAPIView } from './generic-api-view.js';
import type { CreateActions, DestroyActions, ListActions, RetrieveActions, UpdateActions } from './mixin-types.js';
import { CreateModelMixin, DestroyModelMixin, ListModelMixin, RetrieveModelMixin, UpdateModelMixin } from './mixins.js';

export interface CreateAPIView<E extends object = object> extends GenericAPIView<E>, CreateActions {}
/** POST creates an object. */
export class CreateAPIView<E extends object = object> extends (compose(
  GenericAPIView,
  CreateModelMixin,
) as typeof GenericAPIView)<E> {
  post(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
    return this.create(request, kwargs);
  }
}

export interface ListAPIView<E extends object = object> extends GenericAPIView<E>, ListActions {}
/** GET lists the objects. */
export class ListAPIView<E extends object = object> extends (compose(
  GenericAPIView,
  ListModelMixin,
) as typeof GenericAPIView)<E> {
  get(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
    return this.list(request, kwargs);
  }
}

export interface RetrieveAPIView<E extends object = object> extends GenericAPIView<E>, RetrieveActions {}
/** GET shows one object. */
export class RetrieveAPIView<E extends object = object> extends (compose(
  GenericAPIView,
  RetrieveModelMixin,
) as typeof GenericAPIView)<E> {
  get(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
    return this.retrieve(request, kwargs);
  }
}

export interface UpdateAPIView<E extends object = object> extends GenericAPIView<E>, UpdateActions {}
/** PUT and PATCH change one object. */
export class UpdateAPIView<E extends object = object> extends (compose(
  GenericAPIView,
  UpdateModelMixin,
) as typeof GenericAPIView)<E> {
  put(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
    return this.update(request, kwargs);
  }

  patch(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
    return this.partialUpdate(request, kwargs);
  }
}

export interface DestroyAPIView<E extends object = object> extends GenericAPIView<E>, DestroyActions<E> {}
/** DELETE removes one object. */
export class DestroyAPIView<E extends object = object> extends (compose(
  GenericAPIView,
  DestroyModelMixin,
) as typeof GenericAPIView)<E> {
  delete(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
    return this.destroy(request, kwargs);
  }
}

export interface ListCreateAPIView<E extends object = object> extends ListAPIView<E>, CreateActions {}
/** GET lists the objects, and POST creates one. */
export class ListCreateAPIView<E extends object = object> extends (compose(
  ListAPIView,
  CreateModelMixin,
) as typeof ListAPIView)<E> {
  post(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
    return this.create(request, kwargs);
  }
}

export interface RetrieveUpdateAPIView<E extends object = object> extends RetrieveAPIView<E>, UpdateActions {}
/** GET, PUT and PATCH on one object. */
export class RetrieveUpdateAPIView<E extends object = object> extends (compose(
  RetrieveAPIView,
  UpdateModelMixin,
) as typeof RetrieveAPIView)<E> {
  put(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
    return this.update(request, kwargs);
  }

  patch(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
    return this.partialUpdate(request, kwargs);
  }
}

export interface RetrieveDestroyAPIView<E extends object = object> extends RetrieveAPIView<E>, DestroyActions<E> {}
/** GET and DELETE on one object. */
export class RetrieveDestroyAPIView<E extends object = object> extends (compose(
  RetrieveAPIView,
  DestroyModelMixin,
) as typeof RetrieveAPIView)<E> {
  delete(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
    return this.destroy(request, kwargs);
  }
}

export interface RetrieveUpdateDestroyAPIView<E extends object = object>
  extends RetrieveUpdateAPIView<E>, DestroyActions<E> {}
/** GET, PUT, PATCH and DELETE on one object. */
export class RetrieveUpdateDestroyAPIView<E extends object = object> extends (compose(
  RetrieveUpdateAPIView,
  DestroyModelMixin,
) as typeof RetrieveUpdateAPIView)<E> {
  delete(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
    return this.destroy(request, kwargs);
  }
}

[
  CreateAPIView,
  ListAPIView,
  RetrieveAPIView,
  UpdateAPIView,
  DestroyAPIView,
  ListCreateAPIView,
  RetrieveUpdateAPIView,
  RetrieveDestroyAPIView,
  RetrieveUpdateDestroyAPIView,
].forEach(markBuiltIn);
