/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging -- A base class expression cannot pass on a type parameter, so each interface says what the mixins add. */
import { APIView } from '../api-view.js';
import { compose } from '../compose.js';
import { GenericAPIView } from '../generic/generic-api-view.js';
import type {
  CreateActions,
  DestroyActions,
  ListActions,
  RetrieveActions,
  UpdateActions,
} from '../generic/mixin-types.js';
import {
  CreateModelMixin,
  DestroyModelMixin,
  ListModelMixin,
  RetrieveModelMixin,
  UpdateModelMixin,
} from '../generic/mixins.js';
import { type ViewSetMembers, ViewSetMixin } from './view-set-mixin.js';

export interface ViewSet extends APIView, ViewSetMembers {}
/** A viewset with no actions and no entity. Write `list`, `create`, `retrieve` and the others yourself. */
export class ViewSet extends (ViewSetMixin(APIView) as typeof APIView) {}

export interface GenericViewSet<E extends object = object> extends GenericAPIView<E>, ViewSetMembers {}
/** A viewset with a queryset and a serializer, and no actions. Pick them with `compose()`. */
export class GenericViewSet<E extends object = object> extends (ViewSetMixin(
  GenericAPIView,
) as typeof GenericAPIView)<E> {}

export interface ReadOnlyModelViewSet<E extends object = object>
  extends GenericViewSet<E>, ListActions, RetrieveActions {}
/** `list` and `retrieve`. */
export class ReadOnlyModelViewSet<E extends object = object> extends (compose(
  GenericViewSet,
  ListModelMixin,
  RetrieveModelMixin,
) as typeof GenericViewSet)<E> {}

export interface ModelViewSetController<E extends object = object>
  extends ReadOnlyModelViewSet<E>, CreateActions, UpdateActions, DestroyActions<E> {}
/** `list`, `create`, `retrieve`, `update`, `partialUpdate` and `destroy`. */
export class ModelViewSetController<E extends object = object> extends (compose(
  ReadOnlyModelViewSet,
  CreateModelMixin,
  UpdateModelMixin,
  DestroyModelMixin,
) as typeof ReadOnlyModelViewSet)<E> {}
