import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import type { DrfResponse } from '../../http/response.js';
import type { BaseSerializer } from '../../serializers/base/base-serializer.js';
import type { MixinBase } from '../compose.js';
import type { Kwargs } from '../view-definition.js';

/** `GenericAPIView` or a subclass, of any entity. */
export type GenericViewClass = MixinBase<{ getObject(): Promise<object>; getSerializerClass(): unknown }>;

/** The entity of a generic view's class. */
export type EntityOf<B extends GenericViewClass> = Awaited<ReturnType<InstanceType<B>['getObject']>>;

export interface CreateActions {
  /** Validates the body, calls `performCreate()` and answers 201. */
  create(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse>;
  /** Override it to save further values, such as the owner, or to act on the new object. */
  performCreate(serializer: BaseSerializer): MaybePromise<unknown>;
  /** The headers of the 201: `Location`, if the output has a `url`. */
  getSuccessHeaders(data: unknown): Record<string, string>;
}

export interface ListActions {
  /** Answers with the filtered queryset, or with one page of it. */
  list(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse>;
}

export interface RetrieveActions {
  /** Answers with `getObject()`. */
  retrieve(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse>;
}

/** The URL's arguments, and `partial`, which is true when `partialUpdate()` calls `update()`. */
export type UpdateKwargs = Readonly<Record<string, string | number | boolean | undefined>>;

export interface UpdateActions {
  /** Validates the body against `getObject()`, and calls `performUpdate()`. `partialUpdate()` comes here too. */
  update(request: DrfRequest, kwargs?: UpdateKwargs, options?: { partial?: boolean }): MaybePromise<DrfResponse>;
  partialUpdate(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse>;
  /** Override it to save further values, or to act on the change. */
  performUpdate(serializer: BaseSerializer): MaybePromise<unknown>;
}

export interface DestroyActions<E> {
  /** Calls `performDestroy()` with `getObject()`, and answers 204. */
  destroy(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse>;
  /** Deletes the row, or hides it if the entity has a delete date. */
  performDestroy(instance: E): MaybePromise<unknown>;
}
